-- Deletes sealed batches that PostgreSQL has committed, and resets the running totals from PostgreSQL's.
--
-- ARGV[3]  A JSON array of [account, the flat batch's id or false, the fields of the committed totals, their amounts,
--          and for a metered batch [its id, the millionths by which `spent` is rounded up, [budget field, whole,
--          millionths] for each of its budgets]]

-- Longer than any cached seed is used.
local BUDGET_TTL_SECONDS = '691200' -- 8 days

local function deleteUnusedFields(prefix, isCommitted)
  for _, field in ipairs(call('HKEYS', prefix .. 'state')) do
    local ended = not isCommitted[field] and field:sub(1, 2) == 'q|' and call('HEXISTS', prefix .. 'open', field) == 0
    local settled = field == 'metered' and call('EXISTS', prefix .. 'holds', prefix .. 'open:metered') == 0
    if ended or settled then call('HDEL', prefix .. 'state', field) end
  end
end

local function storeBudgets(prefix, budgets, stillSealed)
  for _, budget in ipairs(budgets) do
    local key, whole, micros = prefix .. budget[1], budget[2], budget[3]
    local stored = not stillSealed and call('GET', key)
    local storedWhole, storedMicros = struct.unpack('dd', stored or struct.pack('dd', whole, micros))
    if (whole - storedWhole) * 1e6 + micros - storedMicros >= 0 then
      call('SET', key, struct.pack('dd', whole, micros), 'EX', BUDGET_TTL_SECONDS)
    end
  end
end

local function acknowledge(account, batchId, fields, amounts, metered)
  local prefix = accountPrefix(account)
  local stateKey, openKey, sealedKey = prefix .. 'state', prefix .. 'open', prefix .. 'sealed'
  local stillSealed = call('HGET', sealedKey, 'id') == batchId
    and call('HGET', sealedKey .. METERED, 'id') == (metered and metered[1] or false)

  -- 1. A running total is the committed one plus the open batch. If the sealed batches are not these, Redis lost them or
  -- another replica was quicker. The committed totals may then be outdated, so they can only raise the running ones.
  local open, isCommitted, writes = call('HMGET', openKey, 'id', unpack(fields)), {}, {}
  for i, field in ipairs(fields) do
    local running = amounts[i] + (tonumber(open[i + 1]) or 0)
    local isRounded = field == 'spent' and metered
    local rise = stillSealed and 1 or running - readNumber(stateKey, field)
    if rise == 0 and isRounded then rise = (tonumber(call('HGET', stateKey, 'rounding')) or 1e6) - metered[2] end
    if rise > 0 then
      writes[#writes + 1], writes[#writes + 2] = field, formatInteger(running)
      if isRounded then call('HSET', stateKey, 'rounding', formatInteger(metered[2])) end
    end
    isCommitted[field] = true
  end
  if metered then storeBudgets(prefix, metered[3], stillSealed) end

  -- 2. Delete the batches, and what is no longer needed with them.
  if stillSealed then
    call('DEL', sealedKey, sealedKey .. METERED)
    deleteUnusedFields(prefix, isCommitted)
    if not clustered and not open[1] and call('EXISTS', openKey) == 0 then call('SREM', PENDING_KEY, account) end
  end

  -- 3. Store the totals.
  if #writes > 0 then call('HSET', stateKey, unpack(writes)) end
  call('EXPIRE', stateKey, STATE_TTL_SECONDS)
end

for _, committed in ipairs(cjson.decode(ARGV[3])) do acknowledge(unpack(committed)) end
