-- Headless Ardour cannot import a file, so this plays the dry sound: channel c clicks at frame 4000 c.
ardour { ["type"] = "dsp", name = "Clicks" }

function dsp_ioconfig() return { { audio_in = -1, audio_out = -1 } } end

function dsp_run(_, outputs, frames)
	for channel, output in ipairs(outputs) do
		ARDOUR.DSP.memset(output, 0, frames)
		local offset = 4000 * channel - Session:transport_sample()
		if Session:transport_rolling() and offset >= 0 and offset < frames then
			output:array()[offset + 1] = 0.5
		end
	end
end
