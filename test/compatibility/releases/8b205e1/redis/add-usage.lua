local call, nonce, clustered = redis.call, ARGV[1], ARGV[2] == '1'
local opened = {}
local function prefixOf(account)
  return 'tg:{' .. account .. '}:'
end
local function clock()
  local time = call('TIME')
  return time[1] * 1000 + time[2] / 1000
end
-- Redis would format a number itself, far more slowly.
local function whole(number)
  return number == 1 and '1' or ('%d'):format(number)
end
local openedAt
local function nameBatch(account, open)
  if call('HSETNX', open, 'id', nonce) == 0 then return end
  openedAt = openedAt or ('%.3f'):format(clock())
  call('HSET', open, 'opened', openedAt)
  if clustered then opened[#opened + 1] = account else call('SADD', 'tg:pending', account) end
end
local function amount(key, field)
  return tonumber(call('HGET', key, field)) or 0
end

local account, state, open = ARGV[3], KEYS[1] .. 'state', KEYS[1] .. 'open'

local last = KEYS[1] .. 'added:' .. ARGV[4]
if tonumber(ARGV[5]) <= (tonumber(call('GET', last)) or 0) then return opened end
call('SET', last, ARGV[5], 'EX', 86400)
for _, delta in ipairs(cjson.decode(ARGV[6])) do
  call('HINCRBY', open, delta[1], delta[2])
  if delta[3] and call('HEXISTS', state, delta[1]) == 1 then call('HINCRBY', state, delta[1], delta[2]) end
end
nameBatch(account, open)
return opened
