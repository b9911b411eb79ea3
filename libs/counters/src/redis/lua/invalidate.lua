-- Deletes cache versions of one account, so that the snapshots which carry them admit nothing more.
--
-- ARGV[3…]  The subjects: "account", "billing", "imports" or a credential's id

for i = 3, #ARGV do
  local subject = ARGV[i]
  if subject == 'account' or subject == 'billing' then
    call('HDEL', KEYS[1] .. 'state', subject)
  else
    call('DEL', KEYS[1] .. 'v:' .. subject)
  end
end
