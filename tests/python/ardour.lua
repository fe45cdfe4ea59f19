-- Puts a source of clicks and then the plugin on a session's main bus, and saves the session.
local session = load_session(arg[1], "session")
local bus = session:master_out()
bus:set_strict_io(true)
bus:panner_shell():set_bypassed(true)
bus:add_processor_by_index(ARDOUR.LuaAPI.new_luaproc(session, "Clicks"), 0, nil, true)

local processor = ARDOUR.LuaAPI.new_plugin(session, "Sirrus Surround", ARDOUR.PluginType.VST3, "")
bus:add_processor_by_index(processor, 1, nil, true)
local insert = processor:to_insert()
assert(insert:plugin(0):load_preset(insert:plugin(0):preset_by_label("turned")))
ARDOUR.LuaAPI.usleep(500000)
print(insert:get_count() .. " instance of " .. insert:output_streams():n_audio() .. " channels")

session:save_state("", false, false, false, false, false)
-- A bus that outlives its session reads freed memory when it goes.
bus, processor, insert = nil
collectgarbage()
close_session()
