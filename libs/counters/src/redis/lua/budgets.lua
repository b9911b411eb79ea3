-- The budgets of metered admissions, for admit.lua, which gets this module from `loadBudgets()`. `findObstacle` in
-- budgets.ts is the same rule in TypeScript.
--
-- A rule is   [price, its millionths, budgets]
-- A budget is [field, kind, needsRoom, limit or false, its millionths, seed, its millionths]
-- A hold is   [id, lease in milliseconds, the JSON of its amounts], or false
--
-- What is used of a budget is PostgreSQL's total plus both metered batches. Only an acknowledgement stores that total,
-- and until then the seed stands in for it, so no seed is ever added to anything.

-- Exact in its sign: the whole part alone decides whenever the product is too large for a double.
local function isNegative(whole, micros)
  return whole * 1e6 + micros < 0
end

-- Gives each budget with a limit what is `left` of it and what is `held`. The credit's total is `spent` less
-- `rounding` millionths, which flat calls share.
local function readBudgets(prefix, budgets, now, spent, rounding)
  local fields = {}
  for b, budget in ipairs(budgets) do fields[2 * b - 1], fields[2 * b] = budget[1], budget[1] .. '|u' end
  local held = readHeld(prefix .. 'holds', fields, now)
  local open = call('HMGET', prefix .. 'open:metered', unpack(fields))
  local sealed = call('HMGET', prefix .. 'sealed:metered', unpack(fields))
  for b, budget in ipairs(budgets) do
    local field, kind, _, limit, limitMicros, used, usedMicros = unpack(budget)
    if kind == 'credit' then
      used, usedMicros = spent, -rounding
    elseif limit and kind ~= 'concurrency' then
      local committed = call('GET', prefix .. field)
      if committed then used, usedMicros = struct.unpack('dd', committed) end
    end
    local w, u = 2 * b - 1, 2 * b
    budget.held, budget.heldMicros = tonumber(held[w]) or 0, tonumber(held[u]) or 0
    budget.left = limit and limit - used - (open[w] or 0) - (sealed[w] or 0)
    budget.leftMicros = limitMicros - usedMicros - (open[u] or 0) - (sealed[u] or 0)
  end
end

-- Returns how many of `count` requests fit. If not all do, it also returns the number of the budget that the next one
-- exceeds, or 0 if only other calls' holds are in its way.
local function fitBudgets(rule, hold, count, trialLeft)
  local price, priceMicros, budgets = unpack(rule)
  local amounts = hold and cjson.decode(hold[3]) or {}
  for index = 0, count - 1 do
    local isPaid, paidBefore, heldByOthers = index >= trialLeft, math.max(0, index - trialLeft), false
    for b, budget in ipairs(budgets) do
      local kind, amount = budget[2], amounts[budget[1]]
      local needed, neededMicros = amount and amount[1] or 0, amount and amount[2] or 0
      local left, leftMicros = budget.left, budget.leftMicros
      if left and isPaid and kind ~= 'quota' and kind ~= 'concurrency' then
        needed, neededMicros = needed + price, neededMicros + priceMicros
        left, leftMicros = left - paidBefore * price, leftMicros - paidBefore * priceMicros
      end
      if needed == 0 and neededMicros == 0 and budget[3] then neededMicros = 1 end
      if left and (needed > 0 or neededMicros > 0) then
        left, leftMicros = left - needed, leftMicros - neededMicros
        local isHeld = isNegative(left - budget.held, leftMicros - budget.heldMicros)
        if isNegative(left, leftMicros) or (isHeld and kind == 'concurrency') then return index, b end
        heldByOthers = heldByOthers or isHeld
      end
    end
    if heldByOthers then return index, 0 end
  end
  return count
end

-- `fitBudgets` for one group. A refusal is noted in the batch, so that billing can warn the owner.
local function check(account, rule, hold, count, trialLeft, now, spent, roundingSeed)
  if #rule[3] == 0 then return count end
  local prefix = accountPrefix(account)
  readBudgets(prefix, rule[3], now, spent, tonumber(call('HGET', prefix .. 'state', 'rounding')) or roundingSeed)
  local room, obstacle = fitBudgets(rule, hold, count, trialLeft)
  local exceeded = obstacle and rule[3][obstacle]
  if exceeded and exceeded[2] ~= 'concurrency' and not rule.isFlat then
    call('HINCRBY', prefix .. 'open:metered', 'r' .. exceeded[1]:sub(2), '1')
    ensureBatchId(account, prefix .. 'open:metered', METERED)
  end
  return room, obstacle
end

-- Takes the hold, adds the price of the paid calls to each budget of money, and counts all the calls.
local function charge(account, rule, hold, usageField, calls, paidCalls, now)
  local prefix = accountPrefix(account)
  local openKey, cost, costMicros = prefix .. 'open:metered', paidCalls * rule[1], paidCalls * rule[2]
  if hold then putHold(prefix .. 'holds', hold[1], now + hold[2], hold[3]) end
  for _, budget in ipairs(rule[3]) do
    if budget[2] ~= 'quota' and budget[2] ~= 'concurrency' then addExact(openKey, budget[1], cost, costMicros) end
  end
  addExact(openKey, usageField .. '|$', cost, costMicros)
  call('HINCRBY', openKey, usageField, formatInteger(calls))
  ensureBatchId(account, openKey, METERED)
end

local function flatRule(price, funded)
  return { price, 0, { { 'x|credit', 'credit', false, funded, 0, 0, 0 } }, isFlat = true }
end

return { check = check, charge = charge, flatRule = flatRule }
