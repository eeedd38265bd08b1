#include "papers/dude/apply.hpp"

#include "common/histogram.hpp"
#include "common/per_worker.hpp"
#include "papers/dude/key_reader.hpp"

namespace dudenoise::dude {
namespace {

template <class Word, class Lookup>
void apply_with(const Executor& executor, const Symbols& symbols,
                const std::vector<Offset>& neighbours, std::uint8_t* output, const Lookup& lookup) {
    const Split split = split_runs(symbols);
    PerWorker<KeyReader<Word>> readers(executor, split, symbols, neighbours);
    executor.run_vectorised(split, [&](Range runs, Index worker) DUDENOISE_INLINE {
        readers[worker].read(runs, [&](const Word* keys, Index first, Index size) DUDENOISE_INLINE {
            std::uint8_t* const run = output + first;
            const Lookup local = lookup;  // Stores of bytes could alias what a reference points to.
            for_each_stretch(
                keys, size,
                [=](Index start) DUDENOISE_INLINE {
                    std::fill_n(run + start, stretch_length, local(keys[start]));
                },
                [=](Index start, Index count) DUDENOISE_INLINE {
                    scalar_loop(count, [=](Index x) DUDENOISE_INLINE {
                        run[start + x] = local(keys[start + x]);
                    });
                });
        });
    });
}

}  // namespace

void apply(const Executor& executor, const Symbols& symbols, const std::vector<Offset>& neighbours,
           const Changes& changes, std::vector<std::uint8_t> values, std::uint8_t* output) {
    const KeyLayout layout(symbols.alphabet, static_cast<Index>(neighbours.size()));
    require(layout == changes.layout, "the changes belong to another context");
    values.resize(byte_values);
    const std::uint8_t* const value = values.data();

    if (layout.bits() > max_direct_bits) {
        KeyMap map;
        for (const Entry change : changes.entries) {
            map.add(change.key, change.value + 1);
        }
        apply_with<Key>(executor, symbols, neighbours, output, [&map, layout, value](Key key) {
            const std::int64_t found = map[key];
            return value[found != 0 ? found - 1 : layout.centre(key)];
        });
        return;
    }

    Buffer<std::uint8_t> table(Index{1} << layout.bits());
    for (Index key = 0; key < table.size(); ++key) {
        table[key] = value[layout.centre(static_cast<Key>(key))];
    }
    for (const Entry change : changes.entries) {
        table[static_cast<Index>(change.key)] = value[change.value];
    }
    const auto lookup = [answers = table.data()](std::uint32_t key) { return answers[key]; };
    if (layout.bits() <= 16) {
        apply_with<std::uint16_t>(executor, symbols, neighbours, output, lookup);
    } else {
        apply_with<std::uint32_t>(executor, symbols, neighbours, output, lookup);
    }
}

}  // namespace dudenoise::dude
