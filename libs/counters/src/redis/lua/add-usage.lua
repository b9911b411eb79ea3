-- Adds usage that admit.lua did not count, such as refusals and refunds, to one account's open batch.
--
-- ARGV[3]  The account
-- ARGV[4]  The sender of this delivery
-- ARGV[5]  The delivery's sequence number
-- ARGV[6]  A JSON array of [field, amount, whether the field is also a running total]
--
-- Returns  openedAccounts

local SEQUENCE_TTL_SECONDS = 86400

local account, sender, sequence = ARGV[3], ARGV[4], ARGV[5]
local stateKey, openKey, sequenceKey = KEYS[1] .. 'state', KEYS[1] .. 'open', KEYS[1] .. 'added:' .. sender

-- 1. Ignore a delivery that was added before.
if tonumber(sequence) <= (tonumber(call('GET', sequenceKey)) or 0) then return openedAccounts end
call('SET', sequenceKey, sequence, 'EX', SEQUENCE_TTL_SECONDS)

-- 2. Add to the batch, and to the running totals that exist. A missing total will be seeded from the batch.
for _, delta in ipairs(cjson.decode(ARGV[6])) do
  local field, amount, isTotal = delta[1], delta[2], delta[3]
  call('HINCRBY', openKey, field, amount)
  if isTotal and call('HEXISTS', stateKey, field) == 1 then call('HINCRBY', stateKey, field, amount) end
end
ensureBatchId(account, openKey)
return openedAccounts
