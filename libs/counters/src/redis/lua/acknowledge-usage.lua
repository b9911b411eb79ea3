-- Deletes sealed batches that PostgreSQL has committed, and resets the running totals from PostgreSQL's.
--
-- ARGV[3]  A JSON array of [account, the batch's id, the fields of the committed totals, their amounts]

local function deleteEndedQuotaPeriods(stateKey, openKey, isCommitted)
  for _, field in ipairs(call('HKEYS', stateKey)) do
    local ended = not isCommitted[field] and field:sub(1, 2) == 'q|' and call('HEXISTS', openKey, field) == 0
    if ended then call('HDEL', stateKey, field) end
  end
end

local function acknowledge(account, batchId, fields, amounts)
  local prefix = accountPrefix(account)
  local stateKey, openKey, sealedKey = prefix .. 'state', prefix .. 'open', prefix .. 'sealed'
  local stillSealed = call('HGET', sealedKey, 'id') == batchId

  -- 1. A running total is the committed one plus the open batch. If the sealed batch is gone, Redis lost it or another
  -- replica was quicker. The committed totals may then be outdated, so they can only raise the running ones.
  local open, isCommitted, writes = call('HMGET', openKey, 'id', unpack(fields)), {}, {}
  for i, field in ipairs(fields) do
    local running = amounts[i] + (tonumber(open[i + 1]) or 0)
    if stillSealed or running > readNumber(stateKey, field) then
      writes[#writes + 1], writes[#writes + 2] = field, formatInteger(running)
    end
    isCommitted[field] = true
  end

  -- 2. Delete the batch, and what is no longer needed with it.
  if stillSealed then
    call('DEL', sealedKey)
    deleteEndedQuotaPeriods(stateKey, openKey, isCommitted)
    if not clustered and not open[1] and call('EXISTS', openKey) == 0 then call('SREM', PENDING_KEY, account) end
  end

  -- 3. Store the totals.
  if #writes > 0 then call('HSET', stateKey, unpack(writes)) end
  call('EXPIRE', stateKey, STATE_TTL_SECONDS)
end

for _, committed in ipairs(cjson.decode(ARGV[3])) do acknowledge(unpack(committed)) end
