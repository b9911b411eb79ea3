-- Seals each account's open batch, unless an earlier sealed batch still waits to be acknowledged.
--
-- ARGV[3…]  The accounts
--
-- Returns   A JSON array. For each account: the fields and values of its sealed batch in turn, or false.

local function seal(account)
  local prefix = accountPrefix(account)
  if call('EXISTS', prefix .. 'open') == 1 then call('RENAMENX', prefix .. 'open', prefix .. 'sealed') end
  local batch = call('HGETALL', prefix .. 'sealed')
  if #batch == 0 and not clustered then call('SREM', PENDING_KEY, account) end
  return #batch > 0 and batch
end

local batches = {}
for i = 3, #ARGV do batches[i - 2] = seal(ARGV[i]) end
return cjson.encode(batches)
