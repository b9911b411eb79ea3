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

local now, deadline = clock(), tonumber(ARGV[3])
local floor, max, min, pack, read = math.floor, math.max, math.min, struct.pack, struct.unpack
if deadline > 0 and now > deadline then return { floor(now), '', {}, opened } end
local texts, numbers, nextText, nextNumber = cjson.decode(ARGV[4]), ARGV[5], 1, 1
local outcomes, stamps = {}, {}
-- Every admission uses these again. Its buckets follow the five fields, in asked as in what HMGET gives.
local asked = { 'account', 'billing', 'spent', 'trial', '' }
local limits, windows, lasting, levels, changes = {}, {}, {}, {}, {}

local function restamp(state, stampKey, credential, held)
  if credential then call('EXPIRE', stampKey, '604800') else call('SET', stampKey, nonce, 'EX', '604800') end
  if not held[1] then call('HSET', state, 'account', nonce) end
  if not held[2] then call('HSET', state, 'billing', nonce) end
  call('EXPIRE', state, '3456000')
  stamps[#stamps + 1] = { credential or nonce, held[1] or nonce, held[2] or nonce }
  outcomes[#outcomes + 1] = pack('<d', -1)
end

local function total(prefix, held, field, seed)
  return tonumber(held) or seed + amount(prefix .. 'open', field) + amount(prefix .. 'sealed', field)
end

-- True if the batch held some already, and so has its name.
local function add(open, field, more)
  return more > 0 and call('HINCRBY', open, field, whole(more)) ~= more
end

local function admit()
  local account, credential, credentialStamp, accountStamp, billingStamp, field, quotaField = unpack(texts, nextText, nextText + 6)
  local admitted, buckets, price, funded, trialCalls, units, quotaLimit, spentSeed, trialSeed, quotaSeed
  admitted, buckets, price, funded, trialCalls, units, quotaLimit, spentSeed, trialSeed, quotaSeed, nextNumber =
    read('<dddddddddd', numbers, nextNumber)
  asked[5] = quotaField
  for b = 1, buckets do
    asked[5 + b] = 'r:' .. texts[nextText + 6 + b]
    limits[b], windows[b], lasting[b], nextNumber = read('<ddd', numbers, nextNumber)
  end
  nextText = nextText + 7 + buckets

  local prefix = prefixOf(account)
  local state, open = prefix .. 'state', prefix .. 'open'
  local held = call('HMGET', state, unpack(asked, 1, 5 + buckets))
  if credentialStamp then
    local stampKey = prefix .. 'v:' .. credential
    local current = call('GET', stampKey)
    if current ~= credentialStamp or held[1] ~= accountStamp or (billingStamp ~= '' and held[2] ~= billingStamp) then
      return restamp(state, stampKey, current, held)
    end
  end

  local shortfall, onTrial = 0, 0
  for b = 1, buckets do
    local limit, stored, level = limits[b], held[5 + b], 0
    if lasting[b] == 0 then stored = call('GET', prefix .. asked[5 + b]) end
    if stored then
      local last, at = read('dd', stored)
      level = max(0, min(last, limit) - max(0, now - at) * limit / windows[b])
    end
    levels[b] = level
    local room = max(0, floor(limit - level + 1e-9))
    if room < admitted then admitted, shortfall = room, 1 end
  end
  local spent, trial, quota
  if units > 0 then
    quota = total(prefix, held[5], quotaField, quotaSeed)
    local room = max(0, floor((quotaLimit - quota) / units))
    if room < admitted then admitted, shortfall = room, 2 end
  end
  if price > 0 then
    spent, trial = total(prefix, held[3], 'spent', spentSeed), total(prefix, held[4], 'trial', trialSeed)
    local trialLeft = max(0, trialCalls - trial)
    local room = trialLeft + floor(max(0, funded - spent) / price)
    if room < admitted then admitted, shortfall = room, 3 end
    onTrial = min(trialLeft, admitted)
  end
  outcomes[#outcomes + 1] = pack('<ddd' .. ('d'):rep(buckets), shortfall, admitted, onTrial, unpack(levels, 1, buckets))
  if admitted == 0 then return end

  -- A Redis that is out of memory refuses a script's first write and no later one, so this is all or nothing.
  local n, named, cost = 0, false, (admitted - onTrial) * price
  for b = 1, buckets do
    local stored = pack('dd', levels[b] + admitted, now)
    if lasting[b] == 0 then call('SET', prefix .. asked[5 + b], stored, 'PX', whole(windows[b]))
    else changes[n + 1], changes[n + 2], n = asked[5 + b], stored, n + 2 end
  end
  if quota then
    changes[n + 1], changes[n + 2], n = quotaField, whole(quota + admitted * units), n + 2
    named = add(open, quotaField, admitted * units)
  end
  if spent then
    changes[n + 1], changes[n + 2] = 'spent', whole(spent + cost)
    changes[n + 3], changes[n + 4], n = 'trial', whole(trial + onTrial), n + 4
    named = add(open, 'spent', cost) or named
    named = add(open, 'trial', onTrial) or named
  end
  if n > 0 then call('HSET', state, unpack(changes, 1, n)) end
  if field and not add(open, field, admitted) and not named then nameBatch(account, open) end
end

while nextText <= #texts do admit() end
return { floor(now), table.concat(outcomes), stamps, opened }
