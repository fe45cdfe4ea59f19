// What zita-convolver costs on the work of `sirrus bench`: a full matrix with no latency, at 48 kHz.
// race.py builds and runs it. It prints one line of JSON, and exits with 1 if the sound is wrong.
//
//   zita_bench INPUTS OUTPUTS IR_SECONDS BLOCK AUDIO_SECONDS OPTIONS INSTANCES PACED
//
// OPTIONS is 2 for zita's vector mode, or 3 to have FFTW measure its plans as well.
#include <unistd.h>
#include <xmmintrin.h>
#include <zita-convolver.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

using Samples = std::vector<float>;

static const int RATE_HZ = 48000;
// The input repeats after this many frames.
static const long LOOP_FRAMES = 1 << 16;
// Output samples that are checked against direct convolution.
static const long PROBES = 16;

struct Workload {
    int inputs, outputs, block, options, instances;
    long taps, frames;
    bool is_paced;
};

struct Probe {
    long frame;
    int output;
    float value;
};

static double seconds(clockid_t clock) {
    timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

// getrusage would give the peak of the program that started this one, if that is larger.
static double peak_rss_mib() {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    double kib = 0;
    while (fgets(line, sizeof line, status)) sscanf(line, "VmHWM: %lf", &kib);
    fclose(status);
    return kib / 1024;
}

// White noise that fades by `decay_db` over its length.
static Samples noise(uint64_t seed, long frames, double decay_db) {
    Samples samples(frames);
    uint64_t state = (seed + 1) * 0x9E3779B97F4A7C15ull;
    double gain = 1.0 / 2147483648.0, step = pow(10, -decay_db / 20 / frames);
    for (float &sample : samples) {
        state = state * 6364136223846793005ull + 1442695040888963407ull;
        sample = int32_t(state >> 32) * (gain *= step);
    }
    return samples;
}

static Samples response(const Workload &work, int instance, int input, int output) {
    return noise(100 + (instance * work.inputs + input) * work.outputs + output, work.taps, 60);
}

static bool start(Convproc &convolver, const Workload &work, int instance) {
    convolver.set_options(work.options);
    if (convolver.configure(work.inputs, work.outputs, work.taps, work.block, work.block, Convproc::MAXPART, 1))
        return false;
    for (int input = 0; input < work.inputs; input++)
        for (int output = 0; output < work.outputs; output++)
            if (convolver.impdata_create(input, output, 1, response(work, instance, input, output).data(), 0, work.taps))
                return false;
    return convolver.start_process(0, SCHED_OTHER) == 0;
}

// Of the last instance, against direct convolution.
static double error_db(const Workload &work, const std::vector<Probe> &probes, const std::vector<Samples> &loops) {
    double error = 0, energy = 0;
    for (const Probe &probe : probes) {
        double exact = 0;
        for (int input = 0; input < work.inputs; input++) {
            const Samples taps = response(work, work.instances - 1, input, probe.output);
            for (long age = 0; age < work.taps; age++)
                exact += double(taps[age]) * loops[input][(probe.frame - age) % LOOP_FRAMES];
        }
        error += pow(probe.value - exact, 2), energy += exact * exact;
    }
    return 10 * log10(error / energy + 1e-30);
}

int main(int argc, char **argv) {
    if (argc != 9) {
        fprintf(stderr, "usage: %s INPUTS OUTPUTS IR_SECONDS BLOCK AUDIO_SECONDS OPTIONS INSTANCES PACED\n", argv[0]);
        return 2;
    }
    const Workload work = {atoi(argv[1]), atoi(argv[2]), atoi(argv[4]), atoi(argv[6]), atoi(argv[7]),
                           lround(atof(argv[3]) * RATE_HZ), lround(atof(argv[5]) * RATE_HZ), atoi(argv[8]) != 0};
    _mm_setcsr(_mm_getcsr() | 0x8040);  // Flushes denormals, and the workers inherit that.

    std::vector<Convproc> convolvers(std::max(work.instances, 0));
    bool is_started = work.taps > 0 && work.frames > 0 && work.instances > 0;
    for (int instance = 0; is_started && instance < work.instances; instance++)
        is_started = start(convolvers[instance], work, instance);
    if (!is_started) {
        fprintf(stderr, "zita needs 1 to 64 channels, positive lengths, and a block that is a power of two from 64 to 8192\n");
        return 2;
    }
    usleep(200000);  // A level whose worker has not started by its first turn comes out misaligned.

    std::vector<Samples> loops;
    for (int input = 0; input < work.inputs; input++) loops.push_back(noise(input, LOOP_FRAMES, 0));
    Samples results(work.outputs * work.block);
    auto call = [&](long frame) {
        for (Convproc &convolver : convolvers) {
            for (int input = 0; input < work.inputs; input++)
                std::copy_n(&loops[input][frame % LOOP_FRAMES], work.block, convolver.inpdata(input));
            convolver.process(true);  // It waits for late workers, and never drops their work.
            for (int output = 0; output < work.outputs; output++)
                std::copy_n(convolver.outdata(output), work.block, &results[output * work.block]);
        }
    };
    long frame = 0;
    for (; frame <= work.taps; frame += work.block) call(frame);

    const long calls = (work.frames + work.block - 1) / work.block;
    const double period = double(work.block) / RATE_HZ, began = seconds(CLOCK_MONOTONIC);
    std::vector<Probe> probes;
    std::vector<double> shares;
    double cpu = -seconds(CLOCK_PROCESS_CPUTIME_ID);
    for (long index = 0; index < calls; index++, frame += work.block) {
        double entered = 0;
        if (work.is_paced) {
            // It waits without sleeping, as `sirrus bench` does, and that time is not counted.
            cpu += seconds(CLOCK_THREAD_CPUTIME_ID);
            while (seconds(CLOCK_MONOTONIC) < began + index * period) {}
            cpu -= seconds(CLOCK_THREAD_CPUTIME_ID);
            entered = seconds(CLOCK_MONOTONIC);
        }
        call(frame);
        if (work.is_paced) shares.push_back((seconds(CLOCK_MONOTONIC) - entered) / period);
        if (index % (calls / PROBES + 1) == 0) {
            const int output = (work.outputs - 1 + probes.size() * 5) % work.outputs;
            const int offset = probes.size() * 37 % work.block;
            probes.push_back({frame + offset, output, results[output * work.block + offset]});
        }
    }
    cpu += seconds(CLOCK_PROCESS_CPUTIME_ID);
    const double rss_mib = peak_rss_mib();

    const double error = error_db(work, probes, loops);
    printf("{\"cpu_seconds_per_audio_second\":%.6f,\"peak_rss_mib\":%.1f,\"error_db\":%.1f",
           cpu / (calls * period), rss_mib, error);
    if (work.is_paced) {
        std::sort(shares.begin(), shares.end());
        printf(",\"callback_share_p999\":%.4f", shares[calls * 999 / 1000]);
    }
    puts("}");
    return error < -100 ? 0 : 1;
}
