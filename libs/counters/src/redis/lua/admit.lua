-- Checks and charges groups of identical requests. `spend` in admission.ts is the same rule in TypeScript.
-- admit-format.ts writes ARGV[4] and ARGV[5], and reads the reply.
--
-- ARGV[3]  A deadline on Redis's clock, past which nothing is done. 0 for none.
-- ARGV[4]  A JSON array. For each group: account, credential, the three cache versions, usage field, quota field,
--          and the name of each bucket.
-- ARGV[5]  Little-endian doubles. For each group: count, number of buckets, price, funded amount, trial calls, quota
--          units, quota limit, the four seeds, and each bucket's limit, window and whether it is persistent.
-- ARGV[6]  Only if some group is metered: a JSON array with [rule, hold] or false for each group. See budgets.lua.
--
-- Returns  { Redis's time, the results as doubles, the current cache versions of each stale group, openedAccounts }

local VERSION_TTL_SECONDS = '604800' -- 7 days
local EPSILON = 1e-9
local STALE, WITHIN_LIMITS, RATE_LIMITED, QUOTA_EXCEEDED, INSUFFICIENT_CREDITS = -1, 0, 1, 2, 3
local CREDIT_HELD = 4 -- Higher codes are this plus the number of the budget that is exceeded

local floor, max, min, pack, read = math.floor, math.max, math.min, struct.pack, struct.unpack
local now, deadline = currentTime(), tonumber(ARGV[3])
if deadline > 0 and now > deadline then return { floor(now), '', {}, openedAccounts } end

local strings, numbers, nextString, nextNumber = cjson.decode(ARGV[4]), ARGV[5], 1, 1
local meteredGroups = ARGV[6] and cjson.decode(ARGV[6])
local budgetModule -- The module budgets.lua, once a group has needed it
local results, currentVersions = {}, {}

-- These tables are reused by every group, which saves allocations.
-- The fields to read from the state hash: these four, the quota field, the mark of metered usage, and then one for each
-- bucket.
local fields = { 'account', 'billing', 'spent', 'trial', '', 'metered' }
local limits, windows, persistent, levels, writes = {}, {}, {}, {}, {}

-- Answers with the current cache versions, and creates those that are missing.
local function replyStale(stateKey, versionKey, credentialVersion, state)
  if credentialVersion then
    call('EXPIRE', versionKey, VERSION_TTL_SECONDS)
  else
    call('SET', versionKey, nonce, 'EX', VERSION_TTL_SECONDS)
  end
  if not state[1] then call('HSET', stateKey, 'account', nonce) end
  if not state[2] then call('HSET', stateKey, 'billing', nonce) end
  call('EXPIRE', stateKey, STATE_TTL_SECONDS)
  currentVersions[#currentVersions + 1] = { credentialVersion or nonce, state[1] or nonce, state[2] or nonce }
  results[#results + 1] = pack('<d', STALE)
end

-- A total that Redis does not hold starts from PostgreSQL's, plus the usage that is still in batches.
local function runningTotal(prefix, stored, field, seed)
  return tonumber(stored) or seed + readNumber(prefix .. 'open', field) + readNumber(prefix .. 'sealed', field)
end

-- Returns true if the field was not zero before, in which case the batch already has its id.
local function addToBatch(openKey, field, amount)
  return amount > 0 and call('HINCRBY', openKey, field, formatInteger(amount)) ~= amount
end

-- The steps are inline because this is the hot path.
local function admitNextGroup()
  -- 1. Decode the group.
  local account, credential, credentialVersion, accountVersion, billingVersion, usageField, quotaField =
    unpack(strings, nextString, nextString + 6)
  local admitted, buckets, price, funded, trialCalls, units, quotaLimit, spentSeed, roundingSeed, trialSeed, quotaSeed
  admitted, buckets, price, funded, trialCalls, units, quotaLimit, spentSeed, roundingSeed, trialSeed, quotaSeed,
    nextNumber = read('<ddddddddddd', numbers, nextNumber)
  fields[5] = quotaField
  for b = 1, buckets do
    fields[6 + b] = 'r:' .. strings[nextString + 6 + b]
    limits[b], windows[b], persistent[b], nextNumber = read('<ddd', numbers, nextNumber)
  end
  nextString = nextString + 7 + buckets
  local metered = meteredGroups and meteredGroups[#results + 1]

  -- 2. Read the account's state, and compare the cache versions.
  local prefix = accountPrefix(account)
  local stateKey, openKey = prefix .. 'state', prefix .. 'open'
  local state = call('HMGET', stateKey, unpack(fields, 1, 6 + buckets))
  if credentialVersion then
    local versionKey = prefix .. 'v:' .. credential
    local current = call('GET', versionKey)
    local billingChanged = billingVersion ~= '' and state[2] ~= billingVersion
    if current ~= credentialVersion or state[1] ~= accountVersion or billingChanged then
      return replyStale(stateKey, versionKey, current, state)
    end
  end

  -- 3. Check the rate limits.
  local exceeded, onTrial = WITHIN_LIMITS, 0
  for b = 1, buckets do
    local limit, stored, level = limits[b], state[6 + b], 0
    if persistent[b] == 0 then stored = call('GET', prefix .. fields[6 + b]) end
    if stored then
      local lastLevel, updatedAt = read('dd', stored)
      level = max(0, min(lastLevel, limit) - max(0, now - updatedAt) * limit / windows[b])
    end
    levels[b] = level
    local room = max(0, floor(limit - level + EPSILON))
    if room < admitted then admitted, exceeded = room, RATE_LIMITED end
  end

  -- 4. Check the quota.
  local spent, trialUsed, quotaUsed
  if units > 0 then
    quotaUsed = runningTotal(prefix, state[5], quotaField, quotaSeed)
    local room = max(0, floor((quotaLimit - quotaUsed) / units))
    if room < admitted then admitted, exceeded = room, QUOTA_EXCEEDED end
  end

  -- 5. Check the credit, of which trial calls need none.
  local trialLeft = 0
  if price > 0 or (metered and trialCalls > 0 and metered[1][1] + metered[1][2] > 0) then
    spent = runningTotal(prefix, state[3], 'spent', spentSeed)
    trialUsed = runningTotal(prefix, state[4], 'trial', trialSeed)
    trialLeft = max(0, trialCalls - trialUsed)
  end
  if price > 0 and not state[6] then
    local room = trialLeft + floor(max(0, funded - spent) / price)
    if room < admitted then admitted, exceeded = room, INSUFFICIENT_CREDITS end
  end

  -- 6. Check the budgets. A flat price does so too while metered calls have holds or unrecorded costs.
  if admitted > 0 and (metered or (state[6] and price > 0)) then
    budgetModule = budgetModule or loadBudgets()
    local rule, hold = unpack(metered or { budgetModule.flatRule(price, funded) })
    local allSpent = spent or runningTotal(prefix, state[3], 'spent', spentSeed)
    local room, obstacle = budgetModule.check(account, rule, hold, admitted, trialLeft, now, allSpent, roundingSeed)
    if obstacle then
      admitted, exceeded = room, (obstacle > 0 and not metered) and INSUFFICIENT_CREDITS or CREDIT_HELD + obstacle
    end
  end
  if trialLeft > 0 then onTrial = min(trialLeft, admitted) end

  local format = buckets == 1 and '<dddd' or '<ddd' .. ('d'):rep(buckets)
  results[#results + 1] = pack(format, exceeded, admitted, onTrial, unpack(levels, 1, buckets))
  if admitted == 0 then return end

  -- 7. Charge the admitted requests. A Redis that is out of memory refuses a script's first write and no later one,
  -- so this is all or nothing.
  local n, batchHasId, cost = 0, false, (admitted - onTrial) * price
  for b = 1, buckets do
    local stored = pack('dd', levels[b] + admitted, now)
    if persistent[b] == 0 then
      call('SET', prefix .. fields[6 + b], stored, 'PX', formatInteger(windows[b]))
    else
      writes[n + 1], writes[n + 2], n = fields[6 + b], stored, n + 2
    end
  end
  if quotaUsed then
    writes[n + 1], writes[n + 2], n = quotaField, formatInteger(quotaUsed + admitted * units), n + 2
    batchHasId = addToBatch(openKey, quotaField, admitted * units)
  end
  if spent then
    writes[n + 1], writes[n + 2], n = 'spent', formatInteger(spent + cost), n + 2
    batchHasId = addToBatch(openKey, 'spent', cost) or batchHasId
  end
  if spent and (onTrial > 0 or not state[4]) then
    writes[n + 1], writes[n + 2], n = 'trial', formatInteger(trialUsed + onTrial), n + 2
    batchHasId = addToBatch(openKey, 'trial', onTrial) or batchHasId
  end
  if metered and not state[6] then writes[n + 1], writes[n + 2], n = 'metered', '1', n + 2 end
  if n > 0 then call('HSET', stateKey, unpack(writes, 1, n)) end

  -- 8. Count the calls in an open batch, and take the hold.
  if metered then
    budgetModule.charge(account, metered[1], metered[2], usageField, admitted, admitted - onTrial, now)
    if not batchHasId and (quotaUsed or onTrial > 0) then ensureBatchId(account, openKey, FLAT) end
  elseif usageField then
    if onTrial > 0 then addToBatch(openKey, 't' .. usageField:sub(2), onTrial) end
    if not addToBatch(openKey, usageField, admitted) and not batchHasId then ensureBatchId(account, openKey, FLAT) end
  end
end

while nextString <= #strings do admitNextGroup() end
return { floor(now), table.concat(results), currentVersions, openedAccounts }
