import { EPSILON, type Admission, type Outcome, type Shortfall } from '../admission.ts';
import { quotaField, SPENT_FIELD, TRIAL_FIELD } from '../usage.ts';
import { PRELUDE, STAMP_SECONDS, STATE_SECONDS } from './layout.ts';

/** ARGV[3] is a deadline on Redis's clock, and ARGV[4] holds counts and encoded admissions in turn. */
export const ADMIT = `${PRELUDE}
local time = call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local deadline = tonumber(ARGV[3])
if deadline > 0 and now > deadline then return { math.floor(now), '', opened } end
local floor, max, min = math.floor, math.max, math.min

local function restamp(state, stampKey, credential, held)
  if credential then call('EXPIRE', stampKey, ${STAMP_SECONDS}) else call('SET', stampKey, nonce, 'EX', ${STAMP_SECONDS}) end
  if not held[1] then call('HSET', state, 'account', nonce) end
  if not held[2] then call('HSET', state, 'billing', nonce) end
  call('EXPIRE', state, ${STATE_SECONDS})
  return { -1, credential or nonce, held[1] or nonce, held[2] or nonce }
end

local function total(prefix, held, field, seed)
  return tonumber(held) or seed + amount(prefix .. 'open', field) + amount(prefix .. 'sealed', field)
end

local function admit(count, op)
  local account, charge, field = op[1], op[7], op[6]
  local prefix = prefixOf(account)
  local state, open = prefix .. 'state', prefix .. 'open'
  local keys = { prefix .. 'v:' .. op[2] }
  for i = 8, #op, 3 do keys[#keys + 1] = prefix .. 'r:' .. op[i] end
  local values = call('MGET', unpack(keys))
  local held
  if charge then held = call('HMGET', state, 'account', 'billing', '${SPENT_FIELD}', '${TRIAL_FIELD}', charge[6])
  elseif op[3] then held = call('HMGET', state, 'account', 'billing') end
  if op[3] and (values[1] ~= op[3] or held[1] ~= op[4] or (op[5] ~= '' and held[2] ~= op[5])) then
    return restamp(state, keys[1], values[1], held)
  end

  local admitted, shortfall, onTrial = count, 0, 0
  local reply = { 0, 0, 0 }
  for b = 2, #keys do
    local limit, window, level = op[3 * b + 3], op[3 * b + 4], 0
    if values[b] then
      local last, at = struct.unpack('dd', values[b])
      level = max(0, min(last, limit) - max(0, now - at) * limit / window)
    end
    reply[b + 2] = level
    local room = max(0, floor(limit - level + ${EPSILON}))
    if room < admitted then admitted, shortfall = room, 1 end
  end
  local spent, trial, quota
  if charge and charge[4] > 0 then
    quota = total(prefix, held[5], charge[6], charge[9])
    local room = max(0, floor((charge[5] - quota) / charge[4]))
    if room < admitted then admitted, shortfall = room, 2 end
  end
  if charge and charge[1] > 0 then
    spent, trial = total(prefix, held[3], '${SPENT_FIELD}', charge[7]), total(prefix, held[4], '${TRIAL_FIELD}', charge[8])
    local trialLeft = max(0, charge[3] - trial)
    local room = trialLeft + floor(max(0, charge[2] - spent) / charge[1])
    if room < admitted then admitted, shortfall = room, 3 end
    onTrial = min(trialLeft, admitted)
  end
  reply[1], reply[2], reply[3] = shortfall, admitted, onTrial
  if admitted == 0 then return reply end

  -- A Redis that is out of memory refuses a script's first write and no later one, so this is all or nothing.
  for b = 2, #keys do
    call('SET', keys[b], struct.pack('dd', reply[b + 2] + admitted, now), 'PX', op[3 * b + 4])
  end
  if quota then
    call('HSET', state, charge[6], quota + admitted * charge[4])
    call('HINCRBY', open, charge[6], admitted * charge[4])
  end
  if spent then
    local cost = (admitted - onTrial) * charge[1]
    call('HSET', state, '${SPENT_FIELD}', spent + cost, '${TRIAL_FIELD}', trial + onTrial)
    if cost > 0 then call('HINCRBY', open, '${SPENT_FIELD}', cost) end
    if onTrial > 0 then call('HINCRBY', open, '${TRIAL_FIELD}', onTrial) end
  end
  if field and call('HINCRBY', open, field, admitted) == admitted then nameBatch(account, open) end
  return reply
end

local ops, replies = cjson.decode(ARGV[4]), {}
for i = 1, #ops, 2 do replies[#replies + 1] = admit(ops[i], ops[i + 1]) end
return { floor(now), #replies > 0 and cjson.encode(replies) or '[]', opened }
`;

/** The positions here are the indexes in the script. */
export function encodeAdmission({ accountId, credentialId, stamps, field, charge, buckets }: Admission): string {
  const op: unknown[] = [
    accountId,
    credentialId,
    stamps?.credential ?? false,
    stamps?.account ?? false,
    stamps?.billing ?? false,
    field ?? false,
    charge !== null && [
      charge.priceMinor,
      charge.fundedMinor,
      charge.trialCalls,
      charge.quotaUnits,
      charge.quotaLimit,
      quotaField(charge.quotaPeriod),
      charge.seed.spentMinor,
      charge.seed.trialCallsUsed,
      charge.seed.quotaUsed,
    ],
  ];
  for (const { name, limit, window } of buckets) op.push(name, limit, window);
  return JSON.stringify(op);
}

type StaleReply = [-1, string, string, string];
type SpentReply = [number, number, number, ...number[]];
export type Reply = StaleReply | SpentReply;

const SHORTFALLS: (Shortfall | null)[] = [null, 'rate_limited', 'quota_exceeded', 'insufficient_credits'];

function isStale(reply: Reply): reply is StaleReply {
  return reply[0] === -1;
}

export function decodeOutcome(reply: Reply): Outcome {
  if (isStale(reply)) return { kind: 'stale', stamps: { credential: reply[1], account: reply[2], billing: reply[3] } };
  const shortfall = SHORTFALLS[reply[0]] ?? null;
  return { kind: 'spent', admitted: reply[1], onTrial: reply[2], shortfall, levels: reply.slice(3) };
}
