-- Holds, for the scripts that scripts.ts puts this file in front of. An account's are in one hash:
--   h|<id>              A record: the end of its lease as a double, then JSON of { budget field: [whole, millionths] }
--   x|<budget>, …|u     The sums of the records, in whole units and millionths
--   nextLapse           No record needs to be released before this time

local HOLDS_TTL_MS, SWEEP_INTERVAL_MS = '60000', 1000

-- Millionths are never carried here: the two parts are summed apart, and joined only to compare them.
local function addExact(key, field, whole, micros)
  if whole ~= 0 then call('HINCRBY', key, field, formatInteger(whole)) end
  if micros ~= 0 then call('HINCRBY', key, field .. '|u', formatInteger(micros)) end
end

-- Takes the hold, or renews its lease. `amounts` is the record's JSON.
local function putHold(holdsKey, id, expiresAt, amounts)
  if call('HSET', holdsKey, 'h|' .. id, struct.pack('d', expiresAt) .. amounts) == 1 then
    for field, amount in pairs(cjson.decode(amounts)) do addExact(holdsKey, field, amount[1], amount[2]) end
  end
  if expiresAt < (tonumber(call('HGET', holdsKey, 'nextLapse')) or math.huge) then
    call('HSET', holdsKey, 'nextLapse', formatInteger(expiresAt))
  end
  call('PEXPIRE', holdsKey, HOLDS_TTL_MS)
end

-- Does nothing if the hold is gone.
local function releaseHold(holdsKey, recordField)
  local record = call('HGET', holdsKey, recordField)
  if not record then return end
  call('HDEL', holdsKey, recordField)
  for field, amount in pairs(cjson.decode(record:sub(9))) do addExact(holdsKey, field, -amount[1], -amount[2]) end
end

-- The sums under `fields`, after the lapsed holds have been released.
local function readHeld(holdsKey, fields, now)
  local sums = call('HMGET', holdsKey, 'nextLapse', unpack(fields))
  local nextLapse = table.remove(sums, 1)
  if not nextLapse or now < tonumber(nextLapse) then return sums end

  local all, earliest = call('HGETALL', holdsKey), now + HOLDS_TTL_MS
  for i = 1, #all, 2 do
    if all[i]:sub(1, 2) == 'h|' then
      local expiresAt = struct.unpack('d', all[i + 1])
      if expiresAt <= now then releaseHold(holdsKey, all[i]) else earliest = math.min(earliest, expiresAt) end
    elseif all[i + 1] == '0' then
      call('HDEL', holdsKey, all[i])
    end
  end
  call('HSET', holdsKey, 'nextLapse', formatInteger(math.max(earliest, now + SWEEP_INTERVAL_MS)))
  call('PEXPIRE', holdsKey, HOLDS_TTL_MS)
  return call('HMGET', holdsKey, unpack(fields))
end
