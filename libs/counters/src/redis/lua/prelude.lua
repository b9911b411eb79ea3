-- Shared by all scripts: scripts.ts puts this file in front of each. layout.ts describes the keys.
--
-- KEYS[1]  The key prefix of an account. In a cluster it selects the slot.
-- ARGV[1]  A nonce, which becomes the id of any usage batch or cache version that this run creates
-- ARGV[2]  "1" in a cluster, where the set of pending accounts is in another slot and the client maintains it

local PENDING_KEY = 'tg:pending'
local FLAT, METERED = '', ':metered' -- How the keys of the two kinds of batch end, and those of their pending sets
local STATE_TTL_SECONDS = '3456000' -- 40 days

local call, nonce, clustered = redis.call, ARGV[1], ARGV[2] == '1'

-- In a cluster, each account for which this run opened a batch, followed by the batch's kind. The client adds them
-- to the pending sets.
local openedAccounts = {}

local function accountPrefix(account)
  return 'tg:{' .. account .. '}:'
end

-- Redis's clock, in fractional Unix milliseconds.
local function currentTime()
  local time = call('TIME')
  return time[1] * 1000 + time[2] / 1000
end

-- Redis formats a number argument itself, but far more slowly.
local function formatInteger(number)
  return number == 1 and '1' or ('%d'):format(number)
end

local function readNumber(key, field)
  return tonumber(call('HGET', key, field)) or 0
end

-- Gives the open batch its id and start time, and marks the account as pending. Does nothing if the batch has an id.
local openedAt
local function ensureBatchId(account, openKey, kind)
  if call('HSETNX', openKey, 'id', nonce .. kind) == 0 then return end
  openedAt = openedAt or ('%.3f'):format(currentTime())
  call('HSET', openKey, 'opened', openedAt)
  if clustered then
    openedAccounts[#openedAccounts + 1] = account .. kind
  else
    call('SADD', PENDING_KEY .. kind, account)
  end
end
