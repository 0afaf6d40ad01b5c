#!lua
-- Writes a checkpoint whole, or not at all. The first line makes a full Redis refuse the script
-- before it starts, since a script that fails halfway is not rolled back.
--
-- KEYS[1] is the position. ARGV[1] is the position that the writer started from, and ARGV[2] the
-- new one. Then come commands, each as: name, index into KEYS, argument count, arguments.

if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then
  return 0
end

-- Forgets the subjects past a window. The keys are: recent, latest, ranked.
local function forget_oldest(first_key, window)
  local recent, latest, ranked = unpack(KEYS, first_key, first_key + 2)
  local excess = redis.call('ZCARD', recent) - window
  while excess > 0 do
    local oldest = redis.call('ZRANGE', recent, 0, math.min(excess, 1000) - 1)
    redis.call('ZREM', recent, unpack(oldest))
    redis.call('HDEL', latest, unpack(oldest))
    redis.call('ZREM', ranked, unpack(oldest))
    excess = excess - #oldest
  end
end

local at = 3
while at <= #ARGV do
  local name, key, count = ARGV[at], tonumber(ARGV[at + 1]), tonumber(ARGV[at + 2])
  if name == 'FORGET' then
    forget_oldest(key, tonumber(ARGV[at + 3]))
  else
    redis.call(name, KEYS[key], unpack(ARGV, at + 3, at + 2 + count))
  end
  at = at + 3 + count
end
redis.call('SET', KEYS[1], ARGV[2])
return 1
