-- For wrk. Arguments: a header's name, a file of values for it that are sent in turn, a pause in milliseconds, and
-- the words in-order and skipBodies, and a JSON body to post, or empty ones. Beside that file, FILE.paths lists paths to request in turn.
local threads, requests, position = {}, {}, 0
passed, skipBodies = 0, false

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  if args[6] ~= '' then
    wrk.method, wrk.body = 'POST', args[6]
    wrk.headers['Content-Type'] = 'application/json'
  end
  local credentials, paths = {}, {}
  for credential in io.lines(args[2]) do table.insert(credentials, credential) end
  for path in io.lines(args[2] .. '.paths') do table.insert(paths, path) end
  for i = 0, math.max(#credentials, #paths, 1) - 1 do
    if #credentials > 0 then wrk.headers[args[1]] = credentials[i % #credentials + 1] end
    table.insert(requests, wrk.format(nil, #paths > 0 and paths[i % #paths + 1] or nil))
  end
  local pause = tonumber(args[3])
  -- Random pauses keep the connections from sending in lockstep.
  if pause > 0 then delay = function() return math.random(0, 2 * pause) end end
  -- Start at a random credential, or short runs would never reach the last ones.
  math.randomseed(os.time())
  if args[4] ~= 'in-order' then position = math.random(#requests) end
  if args[5] == 'skipBodies' then response, skipBodies = nil, true end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function response(status)
  if status == 200 then passed = passed + 1 end
end

function done(summary, latency)
  local total, errors = 0, summary.errors
  for _, thread in ipairs(threads) do total = total + thread:get("passed") end
  if threads[1]:get("skipBodies") then total = summary.requests - errors.status end
  print(string.format(
    '{"perSecond":%f,"passed":%d,"failed":%d,"p50":%f,"p90":%f,"p99":%f}',
    total / summary.duration * 1e6,
    total,
    summary.requests - total + errors.connect + errors.read + errors.write + errors.timeout,
    latency:percentile(50) / 1000, latency:percentile(90) / 1000, latency:percentile(99) / 1000
  ))
end
