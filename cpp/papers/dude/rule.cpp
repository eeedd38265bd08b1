#include "papers/dude/rule.hpp"

#include <algorithm>
#include <numeric>

#include "common/decision.hpp"
#include "common/per_worker.hpp"

namespace dudenoise::dude {
namespace {

// Multiplications in a task, which keeps tasks short even with 256 symbols.
constexpr Index work_per_task = Index{1} << 12;

// The entries of one context.
struct Context final {
    KeyLayout layout;
    const Entry* first;
    const Entry* last;

    [[nodiscard]] const Entry* begin() const noexcept { return first; }
    [[nodiscard]] const Entry* end() const noexcept { return last; }

    void score(Risks risks, Index observed, double* scores) const noexcept {
        std::fill_n(scores, risks.width, 0.0);
        for (const Entry entry : *this) {
            const double* row = risks.row(layout.centre(entry.key), observed);
            for (Index answer = 0; answer < risks.width; ++answer) {
                scores[answer] += static_cast<double>(entry.value) * row[answer];
            }
        }
    }
};

// Calls visit(context, scratch, result) for every context, and returns each task's result in order.
template <class Result, class Visit>
std::vector<Result> over_contexts(const Executor& executor, const Counts& counts, Risks risks,
                                  const Visit& visit) {
    const KeyLayout layout = counts.layout;
    require_match(risks, layout.alphabet());
    const Entry* const entries = counts.entries.data();
    const Split split{static_cast<Index>(counts.entries.size()),
                      divide_up(work_per_task, risks.height * risks.width)};
    std::vector<Result> results(static_cast<std::size_t>(split.tasks()));
    PerWorker<Buffer<double>> scratch(executor, split, 2 * risks.width);
    executor.run(split, [&](Range range, Index worker) {
        const Entry* const end = entries + split.items;
        // A context belongs to the task in which it starts.
        const Entry* first =
            range.begin == 0 ? entries : context_end(layout, entries + range.begin - 1, end);
        Result result{};
        while (first < entries + range.end) {
            const Context context{layout, first, context_end(layout, first, end)};
            visit(context, scratch[worker].data(), result);
            first = context.last;
        }
        results[static_cast<std::size_t>(range.begin / split.grain)] = std::move(result);
    });
    return results;
}

}  // namespace

Changes decide(const Executor& executor, const Counts& counts, Risks risks) {
    const auto decide_context = [&](Context context, double* scores, std::vector<Entry>& found) {
        for (const Entry entry : context) {
            const Index observed = counts.layout.centre(entry.key);
            context.score(risks, observed, scores);
            const Index answer = best_answer(scores, risks.width, observed);
            if (answer != observed) {
                found.push_back({entry.key, answer});
            }
        }
    };
    Changes changes{counts.layout, {}};
    for (const auto& found :
         over_contexts<std::vector<Entry>>(executor, counts, risks, decide_context)) {
        changes.entries.insert(changes.entries.end(), found.begin(), found.end());
    }
    return changes;
}

double estimated_loss(const Executor& executor, const Counts& counts, Risks risks) {
    const auto add_context = [&](Context context, double* scores, double& loss) {
        double* const altered = scores + risks.width;
        for (Index imagined = 0; imagined < risks.height; ++imagined) {
            context.score(risks, imagined, scores);
            const double* const added = risks.row(imagined, imagined);
            for (const Entry entry : context) {
                const double* const removed = risks.row(counts.layout.centre(entry.key), imagined);
                for (Index answer = 0; answer < risks.width; ++answer) {
                    altered[answer] = scores[answer] - removed[answer] + added[answer];
                }
                loss += static_cast<double>(entry.value) *
                        removed[best_answer(altered, risks.width, imagined)];
            }
        }
    };
    const auto losses = over_contexts<double>(executor, counts, risks, add_context);
    return std::accumulate(losses.begin(), losses.end(), 0.0);
}

}  // namespace dudenoise::dude
