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

local function acknowledge(account, id, fields, amounts)
  local prefix = prefixOf(account)
  local state, open, sealed = prefix .. 'state', prefix .. 'open', prefix .. 'sealed'
  local ours = call('HGET', sealed, 'id') == id
  local since, named, changes = call('HMGET', open, 'id', unpack(fields)), {}, {}
  for i, field in ipairs(fields) do
    local running = amounts[i] + (tonumber(since[i + 1]) or 0)
    if ours or running > amount(state, field) then changes[#changes + 1], changes[#changes + 2] = field, whole(running) end
    named[field] = true
  end
  if ours then
    call('DEL', sealed)
    for _, field in ipairs(call('HKEYS', state)) do
      local over = not named[field] and field:sub(1, 2) == 'q|' and call('HEXISTS', open, field) == 0
      if over then call('HDEL', state, field) end
    end
    if not clustered and not since[1] and call('EXISTS', open) == 0 then call('SREM', 'tg:pending', account) end
  end
  if #changes > 0 then call('HSET', state, unpack(changes)) end
  call('EXPIRE', state, '3456000')
end
for _, recorded in ipairs(cjson.decode(ARGV[3])) do acknowledge(unpack(recorded)) end
