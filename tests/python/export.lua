-- Reopens a session and exports it. `ardour7-export` sometimes hangs, even with no plugin.
local session = load_session(arg[1], "session")
-- The outputs' latency would shift the clicks, which follow the transport.
session:master_out():output():disconnect_all(nil)
-- Ardour updates latencies on a thread of its own, which is late on a busy machine.
local function has_latency()
    return session:worst_latency_preroll() > 0 or session:master_out():playback_latency(true) > 0
end
local deadline_s = os.time() + 30
while has_latency() do
    assert(os.time() < deadline_s, "the session still has latency")
    ARDOUR.LuaAPI.usleep(25000)
end

local export = session:simple_export()
export:set_name("export")
export:set_folder(arg[2])
export:set_range(0, tonumber(arg[3]))
assert(export:set_preset(arg[4]))
assert(export:check_outputs())
assert(export:run_export())
export = nil
collectgarbage()
close_session()
