-- Starts the leases of one account's holds afresh, and puts back those that are missing.
--
-- ARGV[3]  A JSON array of [id, lease in milliseconds, the JSON of its amounts]

local now = currentTime()
for _, hold in ipairs(cjson.decode(ARGV[3])) do putHold(KEYS[1] .. 'holds', hold[1], now + hold[2], hold[3]) end
call('HSET', KEYS[1] .. 'state', 'metered', '1')
call('EXPIRE', KEYS[1] .. 'state', STATE_TTL_SECONDS)
