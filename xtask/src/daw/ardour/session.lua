-- Creates the song in the folder arg[1]: one MIDI track with Catgut, and the settings NAME=VALUE from arg[3] on.
-- Then looks for arg[2] presets in the list that fills the plugin's menu, and loads one.
AudioEngine:set_backend("None (Dummy)", "", "")
local song = create_session(arg[1], "song", 48000)
local catgut = ARDOUR.LuaAPI.new_plugin_info("Catgut", ARDOUR.PluginType.VST3)
assert(song and not catgut:isnil(), "Ardour has no song or no Catgut")

local function channels(kind, count)
  return ARDOUR.ChanCount(ARDOUR.DataType(kind), count)
end
local tracks = song:new_midi_track(channels("midi", 1), channels("audio", 2), true, catgut, nil, nil, 1,
  "Strings", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
local insert = tracks:front():the_instrument()

local settings = {}
for place = 3, #arg do
  local name, value = arg[place]:match("(.*)=(.*)")
  settings[name] = tonumber(value)
end
local plugin = insert:to_insert():plugin(0)
for index = 0, plugin:parameter_count() - 1 do
  local value = settings[plugin:parameter_label(index)]
  if value then
    ARDOUR.LuaAPI.set_processor_param(insert, index, value)
  end
end

-- The values reach the plugin with the next block, and its stored state only then.
local start = AudioEngine:processed_samples()
while AudioEngine:processed_samples() < start + 24000 do
  ARDOUR.LuaAPI.usleep(10000)
end
song:save_state("", false, false, false, false, false)

local listed = 0
for _ in plugin:get_info():get_presets(false):iter() do
  listed = listed + 1
end
assert(listed >= tonumber(arg[2]), "Ardour lists only " .. listed .. " presets")
assert(plugin:load_preset(plugin:preset_by_label("Cello")), "Ardour cannot load Cello")
for index = 0, plugin:parameter_count() - 1 do
  if plugin:parameter_label(index) == "Bow" and ARDOUR.LuaAPI.get_processor_param(insert, index) == 1 then
    print("The presets load.")
  end
end
close_session()
