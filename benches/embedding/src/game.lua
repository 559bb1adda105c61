-- The script's side of each measure. game.scm does the same in the same way.
-- luacheck: std luajit, read globals host_add host_length

local host_add, host_length, sqrt = host_add, host_length, math.sqrt
local game = {}

function game.add(a, b)
  return a + b
end

game["sum-by-host"] = function(count)
  local total = 0
  for index = 0, count - 1 do
    total = host_add(total, index)
  end
  return total
end

game["measure-by-host"] = function(count)
  local total = 0
  for _ = 1, count do
    total = total + host_length("a short name")
  end
  return total
end

-- Entities that wander, chase the one before them, and rest when they are tired

local entities = {}

function game.populate(count)
  entities = {}
  for index = 0, count - 1 do
    entities[index + 1] = {
      x = index * 37 % 1000,
      y = index * 91 % 1000,
      dx = index % 7 - 3,
      dy = index % 5 - 2,
      energy = index % 100,
      state = "wandering",
    }
  end
  return count
end

local function move(entity, dt)
  local x, y = entity.x + entity.dx * dt, entity.y + entity.dy * dt
  if x < 0 or x > 1000 then entity.dx = -entity.dx else entity.x = x end
  if y < 0 or y > 1000 then entity.dy = -entity.dy else entity.y = y end
end

-- Turns towards the target, and gives how far away that is.
local function steer(entity, target)
  local dx, dy = target.x - entity.x, target.y - entity.y
  local distance = sqrt(dx * dx + dy * dy) + 1
  entity.dx = 20 * dx / distance
  entity.dy = 20 * dy / distance
  return distance
end

local function think(entity, target, dt)
  local energy, state = entity.energy, entity.state
  if state == "wandering" then
    move(entity, dt)
    entity.energy = energy + dt
    if energy > 60 then entity.state = "chasing" end
  elseif state == "chasing" then
    local distance = steer(entity, target)
    move(entity, dt)
    entity.energy = energy - 4 * dt
    if distance < 5 or energy < 10 then entity.state = "resting" end
  else
    entity.energy = energy + 8 * dt
    if energy > 40 then entity.state = "wandering" end
  end
end

-- Gives how many are chasing.
function game.update(dt)
  local target, chasing = entities[#entities], 0
  for index = 1, #entities do
    local entity = entities[index]
    think(entity, target, dt)
    if entity.state == "chasing" then chasing = chasing + 1 end
    target = entity
  end
  return chasing
end

return game
