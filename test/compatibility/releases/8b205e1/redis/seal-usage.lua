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

local batches = {}
for i = 3, #ARGV do
  local prefix = prefixOf(ARGV[i])
  if call('EXISTS', prefix .. 'open') == 1 then call('RENAMENX', prefix .. 'open', prefix .. 'sealed') end
  local fields = call('HGETALL', prefix .. 'sealed')
  if #fields == 0 and not clustered then call('SREM', 'tg:pending', ARGV[i]) end
  batches[i - 2] = #fields > 0 and fields
end
return cjson.encode(batches)
