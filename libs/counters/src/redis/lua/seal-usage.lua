-- Seals each account's two open batches together, unless an earlier sealed batch still waits to be acknowledged.
--
-- ARGV[3…]  The accounts
--
-- Returns   A JSON array. For each account its flat batch and then its metered one: fields and values in turn, or false.

local function sealBatch(account, kind, maySeal)
  local prefix = accountPrefix(account)
  local openKey, sealedKey = prefix .. 'open' .. kind, prefix .. 'sealed' .. kind
  local isOpen = call('EXISTS', openKey) == 1
  if isOpen and maySeal then call('RENAME', openKey, sealedKey) end
  local batch = (isOpen or not maySeal) and call('HGETALL', sealedKey) or {}
  if #batch == 0 and not isOpen and not clustered then call('SREM', PENDING_KEY .. kind, account) end
  return #batch > 0 and batch
end

local batches = {}
for i = 3, #ARGV do
  local prefix = accountPrefix(ARGV[i])
  local maySeal = call('EXISTS', prefix .. 'sealed', prefix .. 'sealed:metered') == 0
  batches[#batches + 1] = sealBatch(ARGV[i], FLAT, maySeal)
  batches[#batches + 1] = sealBatch(ARGV[i], METERED, maySeal)
end
return cjson.encode(batches)
