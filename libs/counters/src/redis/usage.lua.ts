import { PENDING_KEY, PRELUDE, STATE_SECONDS } from './layout.ts';

/** For a script about one account: KEYS[1] is its prefix and ARGV[3] its id. */
const ACCOUNT = `${PRELUDE}
local account, state, open = ARGV[3], KEYS[1] .. 'state', KEYS[1] .. 'open'
`;

/** ARGV[4] and ARGV[5] name the parcel, and ARGV[6] lists [field, amount, whether it is a total]. */
export const ADD_USAGE = `${ACCOUNT}
local last = KEYS[1] .. 'added:' .. ARGV[4]
if tonumber(ARGV[5]) <= (tonumber(call('GET', last)) or 0) then return opened end
call('SET', last, ARGV[5], 'EX', 86400)
for _, delta in ipairs(cjson.decode(ARGV[6])) do
  call('HINCRBY', open, delta[1], delta[2])
  if delta[3] and call('HEXISTS', state, delta[1]) == 1 then call('HINCRBY', state, delta[1], delta[2]) end
end
nameBatch(account, open)
return opened
`;

/** ARGV[3] and on are accounts. It answers with JSON: each one's fields and values in turn, or false. */
export const SEAL_USAGE = `${PRELUDE}
local batches = {}
for i = 3, #ARGV do
  local prefix = prefixOf(ARGV[i])
  if call('EXISTS', prefix .. 'open') == 1 then call('RENAMENX', prefix .. 'open', prefix .. 'sealed') end
  local fields = call('HGETALL', prefix .. 'sealed')
  if #fields == 0 and not clustered then call('SREM', '${PENDING_KEY}', ARGV[i]) end
  batches[i - 2] = #fields > 0 and fields
end
return cjson.encode(batches)
`;

/**
 * ARGV[3] lists [account, the batch's id, the totals' fields, their amounts]. If a batch is gone, Redis lost it or another replica
 * was quicker. Its totals may then be old, so they can only raise the running ones.
 */
export const ACKNOWLEDGE_USAGE = `${PRELUDE}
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
    if not clustered and not since[1] and call('EXISTS', open) == 0 then call('SREM', '${PENDING_KEY}', account) end
  end
  if #changes > 0 then call('HSET', state, unpack(changes)) end
  call('EXPIRE', state, '${STATE_SECONDS}')
end
for _, recorded in ipairs(cjson.decode(ARGV[3])) do acknowledge(unpack(recorded)) end
`;

/** ARGV[4] and on are subjects. */
export const INVALIDATE = `${ACCOUNT}
for i = 4, #ARGV do
  if ARGV[i] == 'account' or ARGV[i] == 'billing' then call('HDEL', state, ARGV[i]) else call('DEL', KEYS[1] .. 'v:' .. ARGV[i]) end
end
`;
