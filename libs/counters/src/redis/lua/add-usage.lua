-- Adds usage that admit.lua did not count, such as refusals, refunds and settlements, to one account's open batches.
--
-- ARGV[3]  The account
-- ARGV[4]  The sender of this delivery
-- ARGV[5]  The delivery's sequence number
-- ARGV[6]  A JSON array of [field, amount, where it goes: "flat", "total" (flat, with a running total), "metered" or
--          "release"]
--
-- Returns  openedAccounts

local SEQUENCE_TTL_SECONDS = 86400

local account, sender, sequence = ARGV[3], ARGV[4], ARGV[5]
local stateKey, sequenceKey = KEYS[1] .. 'state', KEYS[1] .. 'added:' .. sender
local openKey, meteredKey = KEYS[1] .. 'open', KEYS[1] .. 'open:metered'

-- 1. Ignore a delivery that was added before.
if tonumber(sequence) <= (tonumber(call('GET', sequenceKey)) or 0) then return openedAccounts end
call('SET', sequenceKey, sequence, 'EX', SEQUENCE_TTL_SECONDS)

-- 2. Free the holds, and add to the batches and to the running totals that exist. A missing total will be seeded from
-- the batch.
local hasFlat, hasMetered
for _, delta in ipairs(cjson.decode(ARGV[6])) do
  local field, amount, target = delta[1], delta[2], delta[3]
  if target == 'release' then
    releaseHold(KEYS[1] .. 'holds', field)
  elseif target == 'metered' then
    call('HINCRBY', meteredKey, field, amount)
    hasMetered = true
  else
    call('HINCRBY', openKey, field, amount)
    if target == 'total' and call('HEXISTS', stateKey, field) == 1 then call('HINCRBY', stateKey, field, amount) end
    hasFlat = true
  end
end

-- 3. Mark the batches as pending.
if hasFlat then ensureBatchId(account, openKey, FLAT) end
if hasMetered then
  ensureBatchId(account, meteredKey, METERED)
  call('HSET', stateKey, 'metered', '1')
end
return openedAccounts
