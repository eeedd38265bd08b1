#include "papers/dude/counts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "common/per_worker.hpp"
#include "papers/dude/key_reader.hpp"

namespace dudenoise::dude {
namespace {

// The copies of the counters for keys of this many bits. More count faster, but take longer to
// clear and to add up.
constexpr Index copies_for(int bits) noexcept {
    if (bits <= 13) {
        return 8;
    }
    return bits <= 16 ? 2 : 1;
}

// Adds two sorted lists of counts.
std::vector<Entry> merge(const std::vector<Entry>& left, std::vector<Entry> right) {
    if (left.empty()) {
        return right;
    }
    std::vector<Entry> sum;
    sum.reserve(left.size() + right.size());
    auto other = right.begin();
    for (Entry entry : left) {
        for (; other != right.end() && other->key < entry.key; ++other) {
            sum.push_back(*other);
        }
        if (other != right.end() && other->key == entry.key) {
            entry.value += (other++)->value;
        }
        sum.push_back(entry);
    }
    sum.insert(sum.end(), other, right.end());
    return sum;
}

// Counters indexed by key. Adjacent samples use different copies of them. Otherwise, on blank
// paper, each increment would wait for the previous one to the same counter.
class DirectTally final {
public:
    // The copies are staggered so that their busiest counters don't share a cache set.
    explicit DirectTally(KeyLayout layout)
        : keys_(Index{1} << layout.bits()),
          copies_(copies_for(layout.bits())),
          stride_(keys_ + 80),
          counters_(copies_ * stride_) {}

    template <class Word>
    DUDENOISE_INLINE void add(const Word* keys, Index size) {
        if (pending_ + size > UINT32_MAX) {  // Counters are narrow, to stay in cache.
            flush();
            counters_ = Buffer<std::uint32_t>(copies_ * stride_);
        }
        pending_ += size;
        std::uint32_t* const counters = counters_.data();
        std::array<std::uint32_t*, 8> lanes{};
        for (Index lane = 0; lane < 8; ++lane) {
            lanes[lane] = counters + ((lane & (copies_ - 1)) * stride_);
        }
        for_each_stretch(
            keys, size,
            [=](Index first) DUDENOISE_INLINE { counters[keys[first]] += stretch_length; },
            [=](Index first, Index count) DUDENOISE_INLINE {
                const Word* key = keys + first;
                for (; count >= 8; count -= 8, key += 8) {
                    for (Index lane = 0; lane < 8; ++lane) {
                        ++lanes[lane][key[lane]];
                    }
                }
                for (Index x = 0; x < count; ++x) {
                    ++counters[key[x]];
                }
            });
    }

    // Hands over the entries in sorted order.
    [[nodiscard]] std::vector<Entry> take(const Executor& /*executor*/) {
        flush();
        return std::move(flushed_);
    }

private:
    [[gnu::noinline]] void flush() {
        const Buffer<std::uint32_t> counters = std::move(counters_);
        std::vector<Entry> entries;
        for (Index key = 0; key < keys_; ++key) {
            std::int64_t count = 0;
            for (Index copy = 0; copy < copies_; ++copy) {
                count += counters[(copy * stride_) + key];
            }
            if (count != 0) {
                entries.push_back({static_cast<Key>(key), count});
            }
        }
        flushed_ = merge(flushed_, std::move(entries));
        pending_ = 0;
    }

    Index keys_;
    Index copies_;
    Index stride_;
    Buffer<std::uint32_t> counters_;
    Index pending_ = 0;
    std::vector<Entry> flushed_;
};

class HashedTally final {
public:
    explicit HashedTally(KeyLayout /*layout*/) {}

    DUDENOISE_INLINE void add(const Key* keys, Index size) {
        for_each_stretch(
            keys, size,
            [&](Index first) DUDENOISE_INLINE { counts_.add(keys[first], stretch_length); },
            [&](Index first, Index count) DUDENOISE_INLINE {
                for (Index x = first; x < first + count; ++x) {
                    counts_.add(keys[x], 1);
                }
            });
    }

    [[nodiscard]] std::vector<Entry> take(const Executor& executor) {
        std::vector<Entry> entries;
        std::exchange(counts_, {}).for_each([&](Entry entry) { entries.push_back(entry); });
        constexpr Index comparisons_per_check = Index{1} << 20;  // This sort can take seconds.
        Index comparisons = 0;
        std::sort(entries.begin(), entries.end(), [&](Entry a, Entry b) {
            if (++comparisons % comparisons_per_check == 0) {
                executor.checkpoint();
            }
            return a.key < b.key;
        });
        return entries;
    }

private:
    KeyMap counts_;
};

template <class Word, class Tally>
Counts gather_with(const Executor& executor, const Symbols& symbols,
                   const std::vector<Offset>& neighbours, Validity valid, const Interior& interior,
                   KeyLayout layout) {
    const Split split = split_runs(symbols);
    PerWorker<KeyReader<Word>> readers(executor, split, symbols, neighbours);
    PerWorker<Tally> tallies(executor, split, layout);
    executor.run_vectorised(split, [&](Range runs, Index worker) DUDENOISE_INLINE {
        readers[worker].read(runs, [&](Word* keys, Index first, Index size) DUDENOISE_INLINE {
            const Range inside = interior.of_run(symbols.bytes, first, size);
            Index end = inside.end;
            if (valid != nullptr) {
                end = inside.begin;
                for (Index x = inside.begin; x < inside.end; ++x) {
                    keys[end] = keys[x];
                    end += valid[first + x] != 0 ? 1 : 0;
                }
            }
            tallies[worker].add(keys + inside.begin, end - inside.begin);
        });
    });

    std::vector<std::vector<Entry>> parts(executor.workers(split));
    executor.run(Split{executor.workers(split), 1}, [&](Range part, Index /*worker*/) {
        parts[part.begin] = tallies[part.begin].take(executor);
    });
    Counts counts{layout, {}};
    for (auto& part : parts) {
        counts.entries = merge(counts.entries, std::move(part));
    }
    return counts;
}

// By Stirling's series. std::lgamma sets a global, so it is not safe in threads.
double log_gamma(double x) noexcept {
    constexpr double accurate_from = 16;
    constexpr double half_log_two_pi = 0.91893853320467274;
    double product = 1;
    while (x < accurate_from) {
        product *= x;
        x += 1;
    }
    const double y = 1 / (x * x);
    const double series =
        ((1.0 / 12) - (y * ((1.0 / 360) - (y * ((1.0 / 1260) - (y / 1680)))))) / x;
    return ((x - 0.5) * std::log(x)) - x + half_log_two_pi + series - std::log(product);
}

double log_rising(double start, std::int64_t count) noexcept {
    return log_gamma(start + static_cast<double>(count)) - log_gamma(start);
}

}  // namespace

Counts gather(const Executor& executor, const Symbols& symbols,
              const std::vector<Offset>& neighbours, Validity valid, const Interior& interior) {
    const KeyLayout layout(symbols.alphabet, static_cast<Index>(neighbours.size()));
    if (layout.bits() <= 16) {
        return gather_with<std::uint16_t, DirectTally>(executor, symbols, neighbours, valid,
                                                       interior, layout);
    }
    if (layout.bits() <= max_direct_bits) {
        return gather_with<std::uint32_t, DirectTally>(executor, symbols, neighbours, valid,
                                                       interior, layout);
    }
    return gather_with<Key, HashedTally>(executor, symbols, neighbours, valid, interior, layout);
}

Counts operator+(const Counts& left, const Counts& right) {
    require(left.layout == right.layout, "the counts are of different contexts");
    return {left.layout, merge(left.entries, right.entries)};
}

Counts without_last_neighbour(const Counts& counts) {
    const KeyLayout layout = counts.layout;
    Counts shorter{KeyLayout(layout.alphabet(), layout.order() - 1), {}};
    shorter.entries.reserve(counts.entries.size());
    for (const Entry entry : counts.entries) {
        const Key context = layout.context(layout.context(entry.key));
        const Key key =
            (context << layout.symbol_bits()) | static_cast<Key>(layout.centre(entry.key));
        // Contexts still arrive in order, so the place is at most one alphabet from the end.
        auto place = shorter.entries.end();
        while (place != shorter.entries.begin() && (place - 1)->key >= key) {
            --place;
        }
        if (place != shorter.entries.end() && place->key == key) {
            place->value += entry.value;
        } else {
            shorter.entries.insert(place, {key, entry.value});
        }
    }
    return shorter;
}

double code_length(const Counts& counts) {
    double nats = 0;
    const Entry* const end = counts.entries.data() + counts.entries.size();
    for (const Entry* entry = counts.entries.data(); entry != end;) {
        std::int64_t samples = 0;
        for (const Entry* last = context_end(counts.layout, entry, end); entry != last; ++entry) {
            nats -= log_rising(0.5, entry->value);
            samples += entry->value;
        }
        nats += log_rising(0.5 * counts.layout.alphabet(), samples);
    }
    return nats / std::log(2.0);
}

}  // namespace dudenoise::dude
