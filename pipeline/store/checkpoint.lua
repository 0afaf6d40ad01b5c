-- Makes some writes whole, or not at all. A script that fails halfway is not rolled back, so all
-- that could fail is checked first. The caller puts a `#!lua` line in front, which makes a Redis
-- that is full, or cannot be written, refuse the script before it starts.
--
-- ARGV has commands, each as: name, key count, argument count, arguments. Each takes the next of
-- KEYS. Beside Redis's own there are:
--   EXPECT key value       write nothing unless the key has this value; '' stands for none
--   EXPECT_SIZE key size   the same for the size of a hash or sorted set
--   FORGET recent latest ranked window   forget the subjects past a window
-- It returns nothing if it wrote, and else the key of the expectation that failed.

local TYPES = {
  HSET = 'hash', HDEL = 'hash', ZADD = 'zset', ZREM = 'zset',
  RPOP = 'list', RPUSH = 'list', LTRIM = 'list'
}

local function for_each_command(visit)
  local at, key = 1, 1
  while at <= #ARGV do
    local last = at + 2 + ARGV[at + 2]
    local result = visit(ARGV[at], key, at + 3, last)
    if result then return result end
    at, key = last + 1, key + ARGV[at + 1]
  end
end

local function objection(name, key, ...)
  if not redis.acl_check_cmd(name, key, ...) then
    return redis.error_reply('NOPERM this user may not run ' .. name .. ' on ' .. key)
  end
  local found = TYPES[name] and redis.acl_check_cmd('TYPE', key) and redis.call('TYPE', key).ok
  if found and found ~= 'none' and found ~= TYPES[name] then
    return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. found .. '; delete that key')
  end
end

local function check(name, key, first, last)
  if name == 'EXPECT' then
    return (redis.call('GET', KEYS[key]) or '') ~= ARGV[first] and KEYS[key]
  elseif name == 'EXPECT_SIZE' then
    local size = redis.pcall('HLEN', KEYS[key])
    if type(size) ~= 'number' then size = redis.call('ZCARD', KEYS[key]) end
    return size ~= tonumber(ARGV[first]) and KEYS[key]
  elseif name == 'FORGET' then
    return objection('ZCARD', KEYS[key]) or objection('ZRANGE', KEYS[key], 0, 0)
      or objection('ZREM', KEYS[key], '') or objection('HDEL', KEYS[key + 1], '')
      or objection('ZREM', KEYS[key + 2], '')
  elseif name == 'RENAME' then
    return objection(name, KEYS[key], KEYS[key + 1])
  end
  return objection(name, KEYS[key], unpack(ARGV, first, math.min(last, first + 1)))
end

local function forget_oldest(window, recent, latest, ranked)
  local excess = redis.call('ZCARD', recent) - window
  while excess > 0 do
    local oldest = redis.call('ZRANGE', recent, 0, math.min(excess, 1000) - 1)
    redis.call('ZREM', recent, unpack(oldest))
    redis.call('HDEL', latest, unpack(oldest))
    redis.call('ZREM', ranked, unpack(oldest))
    excess = excess - #oldest
  end
end

local function write(name, key, first, last)
  if name == 'FORGET' then
    forget_oldest(ARGV[first], unpack(KEYS, key, key + 2))
  elseif name == 'RENAME' then
    redis.call(name, KEYS[key], KEYS[key + 1])
  elseif name ~= 'EXPECT' and name ~= 'EXPECT_SIZE' then
    redis.call(name, KEYS[key], unpack(ARGV, first, last))
  end
end

return for_each_command(check) or for_each_command(write)
