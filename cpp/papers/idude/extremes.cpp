#include "papers/idude/extremes.hpp"

#include <cmath>

#include "common/lanes.hpp"
#include "common/per_worker.hpp"

namespace dudenoise::idude {
namespace {

using Score = std::int16_t;  // A logarithm of odds.
constexpr int steps_per_nat = 16;

// In log odds: the cost of starting a run and again of ending it, and the margin by which a sample
// must belong to one. Noise reaches their sum at one sample in e^17. Lower values would find
// shorter lines, and keep more clumps of noise. The margin stops a run from taking in the noise
// just past its end.
constexpr Score switch_cost = 6 * steps_per_nat;
constexpr Score margin = 5 * steps_per_nat;
constexpr Score certain = (2 * switch_cost) + margin + 1;

// Lines walked at once, side by side in a vector.
constexpr Index lanes = 64;

// The evidence that each observed level gives for a clean sample at one end of the range.
struct Extreme final {
    Extreme(std::uint8_t own, std::uint8_t opposite, double own_rate, double opposite_rate)
        : level(own),
          opposite_level(opposite),
          score(log_odds(1 - opposite_rate, own_rate)),
          opposite_score(log_odds(opposite_rate, 1 - own_rate)) {}

    [[nodiscard]] DUDENOISE_INLINE Score evidence(std::uint8_t sample) const noexcept {
        const int is_own = sample == level ? 1 : 0;
        const int is_opposite = sample == opposite_level ? 1 : 0;
        return static_cast<Score>((is_own * (score + certain)) +
                                  (is_opposite * (opposite_score + certain)) - certain);
    }

    static Score log_odds(double here, double elsewhere) noexcept {
        const double steps = std::floor(steps_per_nat * std::log(here / elsewhere));
        return static_cast<Score>(std::fmin(std::fmax(steps, -certain), certain));
    }

    std::uint8_t level;
    std::uint8_t opposite_level;
    Score score;
    Score opposite_score;
};

// `lanes` lines of an image, interleaved.
class Bundle final {
public:
    explicit Bundle(Index length)
        : samples_(length * lanes), found_(length * lanes), behind_(length * lanes) {}

    [[nodiscard]] std::uint8_t* samples() noexcept { return samples_.data(); }
    [[nodiscard]] const std::uint8_t* found() const noexcept { return found_.data(); }

    DUDENOISE_INLINE void search(Extreme black, Extreme white, Index length) noexcept {
        std::fill_n(found_.data(), length * lanes, std::uint8_t{0});
        walk(black, length);
        walk(white, length);
    }

private:
    // The Viterbi algorithm for two states, in and out of a run, from both ends.
    DUDENOISE_INLINE void walk(Extreme extreme, Index length) noexcept {
        const auto pass_on = [](int belief) DUDENOISE_INLINE {
            return within<Score>(static_cast<Score>(belief), -switch_cost, switch_cost);
        };
        const std::uint8_t* __restrict samples = samples_.data();
        std::uint8_t* __restrict found = found_.data();
        Score* __restrict behind = behind_.data();
        std::array<Score, lanes> belief{};
        belief.fill(-switch_cost);
        for (Index at = 0; at < length * lanes; at += lanes) {
            for (Index lane = 0; lane < lanes; ++lane) {
                behind[at + lane] = belief[lane];
                belief[lane] = pass_on(belief[lane] + extreme.evidence(samples[at + lane]));
            }
        }
        belief.fill(-switch_cost);
        for (Index at = (length - 1) * lanes; at >= 0; at -= lanes) {
            for (Index lane = 0; lane < lanes; ++lane) {
                const std::uint8_t sample = samples[at + lane];
                const auto ahead = static_cast<Score>(belief[lane] + extreme.evidence(sample));
                const int in_run = static_cast<Score>(ahead + behind[at + lane]) > margin ? 1 : 0;
                found[at + lane] |=
                    static_cast<std::uint8_t>(in_run & (sample == extreme.level ? 1 : 0));
                belief[lane] = pass_on(ahead);
            }
        }
    }

    Buffer<std::uint8_t> samples_;
    Buffer<std::uint8_t> found_;
    Buffer<Score> behind_;
};

// Pieces are read with this overlap, so that a run across their border is found. A longer one
// gathers more evidence there, and repeats more work.
constexpr Index overlap = 64;

template <bool AlongRows>
void search_lines(const Executor& executor, Bytes noisy, Extreme black, Extreme white,
                  std::uint8_t* intact) {
    const Split bundles{AlongRows ? noisy.height : noisy.width, lanes};
    const Split pieces{AlongRows ? noisy.width : noisy.height, piece_length};
    const Index along = AlongRows ? 1 : noisy.width;
    const Index across = AlongRows ? noisy.width : 1;
    const Split split{bundles.tasks() * pieces.tasks(), 1};
    PerWorker<Bundle> scratch(executor, split,
                              std::min(pieces.items, piece_length + (2 * overlap)));
    executor.run_vectorised(split, [&](Range task, Index worker) DUDENOISE_INLINE {
        const Range lines = bundles.task(task.begin / pieces.tasks());
        const Range piece = pieces.task(task.begin % pieces.tasks());
        const Range read{std::max(piece.begin - overlap, Index{0}),
                         std::min(piece.end + overlap, pieces.items)};
        const Index step = across;
        for (Index at = read.begin; at < read.end; ++at) {
            const std::uint8_t* __restrict from = noisy.data + (at * along) + (lines.begin * step);
            std::uint8_t* __restrict to = scratch[worker].samples() + ((at - read.begin) * lanes);
            for (Index lane = 0; lane < lines.size(); ++lane) {
                to[lane] = from[AlongRows ? lane * step : lane];
            }
        }
        scratch[worker].search(black, white, read.size());
        for (Index at = piece.begin; at < piece.end; ++at) {
            const std::uint8_t* __restrict from =
                scratch[worker].found() + ((at - read.begin) * lanes);
            std::uint8_t* __restrict to = intact + (at * along) + (lines.begin * step);
            if constexpr (!AlongRows) {
                std::copy_n(from, lines.size(), to);
            } else if (std::memchr(from, 1, lines.size()) != nullptr) {
                for (Index lane = 0; lane < lines.size(); ++lane) {
                    to[lane * step] |= from[lane];
                }
            }
        }
    });
}

}  // namespace

void find_true_extremes(const Executor& executor, Bytes noisy, std::uint8_t white, double pepper,
                        double salt, Plane<std::uint8_t> intact) {
    require(noisy.same_shape(intact), "the images differ in shape");
    const Extreme darkest(0, white, pepper, salt);
    const Extreme lightest(white, 0, salt, pepper);
    search_lines<false>(executor, noisy, darkest, lightest, intact.data);
    search_lines<true>(executor, noisy, darkest, lightest, intact.data);
}

}  // namespace dudenoise::idude
