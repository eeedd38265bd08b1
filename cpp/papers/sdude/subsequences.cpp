#include "papers/sdude/subsequences.hpp"

#include "common/per_worker.hpp"
#include "papers/dude/counts.hpp"
#include "papers/dude/key_reader.hpp"

namespace dudenoise::sdude {

Subsequences group_by_context(const Executor& executor, const dude::Symbols& symbols,
                              const std::vector<dude::Offset>& neighbours, Scan scan) {
    const auto& bytes = symbols.bytes;
    require(bytes.depth == 1 && bytes.size() <= UINT32_MAX,
            "S-DUDE takes one plane of under 2^32 samples");
    const dude::Counts table = dude::gather(executor, symbols, neighbours, nullptr);
    const dude::KeyLayout layout = table.layout;

    Subsequences grouped{Buffer<Sample>(bytes.size()), {0}};
    dude::KeyMap number_of;  // Each context's, from 1.
    for (const dude::Entry entry : table.entries) {
        if (number_of[layout.context(entry.key)] == 0) {
            number_of.add(layout.context(entry.key), static_cast<Index>(grouped.starts.size()));
            grouped.starts.push_back(grouped.starts.back());
        }
        grouped.starts.back() += entry.value;
    }

    struct Labelled final {
        std::uint32_t context;
        std::uint8_t symbol;
    };
    Buffer<Labelled> labelled(bytes.size());
    const Split split = dude::split_runs(symbols);
    PerWorker<dude::KeyReader<dude::Key>> readers(executor, split, symbols, neighbours);
    executor.run_vectorised(split, [&](Range runs, Index worker) DUDENOISE_INLINE {
        readers[worker].read(runs, [&](const dude::Key* keys, Index first, Index size) {
            for (Index x = 0; x < size; ++x) {
                labelled[first + x] = {
                    static_cast<std::uint32_t>(number_of[layout.context(keys[x])] - 1),
                    static_cast<std::uint8_t>(layout.centre(keys[x]))};
            }
        });
    });

    std::vector<Index> next = grouped.starts;
    const auto visit = [&](Index position) {
        if (position % samples_per_task == 0) {
            executor.checkpoint();
        }
        const auto [context, symbol] = labelled[position];
        grouped.samples[next[context]++] = {static_cast<std::uint32_t>(position), symbol};
    };
    if (scan == Scan::hilbert && bytes.height > 1 && bytes.width > 1) {
        walk_hilbert({{0, bytes.height}, {0, bytes.width}},
                     [&](Index y, Index x) { visit((y * bytes.width) + x); });
    } else {
        for (Index position = 0; position < bytes.size(); ++position) {
            visit(position);
        }
    }
    return grouped;
}

}  // namespace dudenoise::sdude
