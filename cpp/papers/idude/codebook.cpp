#include "papers/idude/codebook.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/per_worker.hpp"

namespace dudenoise::idude {
namespace {

// Lloyd's steps after each split. More lower the distortion a little, and the PSNR not at all.
constexpr int refinements = 5;

// A cell's statistics: its count, then for each axis the sum and the sum of squares.
constexpr Index cell_size = 1 + (2 * dimensions);

float sum_of(const Codebook::Word& values) noexcept {
    return std::accumulate(values.begin(), values.end(), 0.0F);
}

}  // namespace

Codebook::Codebook(std::vector<Word> words) : words_(std::move(words)) {
    require(!words_.empty(), "a codebook needs a word");
    update_offsets();
}

Codebook::Codebook(const Executor& executor, Plane<const float> vectors, Index size) {
    require(size >= 1 && vectors.width == dimensions, "the codebook is out of shape");
    std::vector<Batch> training(std::max(divide_up(vectors.height, batch_size), Index{1}));
    for (Index row = 0; row < vectors.height; ++row) {
        Batch& batch = training[row / batch_size];
        for (Index d = 0; d < dimensions; ++d) {
            batch.values[d][batch.size] = vectors.row(row)[d];
        }
        ++batch.size;
    }
    std::vector<Word> errors = refine(executor, training);
    while (static_cast<Index>(words_.size()) < size) {
        split(errors, size);
        for (int step = 0; step < refinements; ++step) {
            errors = refine(executor, training);
        }
    }
}

std::vector<Codebook::Word> Codebook::refine(const Executor& executor,
                                             const std::vector<Batch>& training) {
    const auto size = static_cast<Index>(words_.size());
    const Split batches{static_cast<Index>(training.size()), 16};
    PerWorker<Buffer<std::int64_t>> statistics(executor, batches, size * cell_size);
    executor.run_vectorised(batches, [&](Range range, Index worker) DUDENOISE_INLINE {
        for (Index index = range.begin; index < range.end; ++index) {
            const Batch& batch = training[index];
            Labels labels;
            label(batch, labels);
            for (Index lane = 0; lane < batch.size; ++lane) {
                std::int64_t* const cell = &statistics[worker][labels[lane] * cell_size];
                ++cell[0];
                for (Index d = 0; d < dimensions; ++d) {
                    const auto value = static_cast<std::int64_t>(batch.values[d][lane]);
                    cell[1 + d] += value;
                    cell[1 + dimensions + d] += value * value;
                }
            }
        }
    });

    const Buffer<std::int64_t> cells = total(statistics);
    std::vector<Word> errors(size, Word{});
    for (Index index = 0; index < size; ++index) {
        const std::int64_t* const cell = &cells[index * cell_size];
        for (Index d = 0; cell[0] > 0 && d < dimensions; ++d) {
            const auto sum = static_cast<double>(cell[1 + d]);
            const double mean = sum / static_cast<double>(cell[0]);
            words_[index][d] = static_cast<float>(mean);
            errors[index][d] =
                static_cast<float>(static_cast<double>(cell[1 + dimensions + d]) - (sum * mean));
        }
    }
    update_offsets();
    return errors;
}

// Splits every cell, or those of most error if fewer are wanted, across its widest axis.
void Codebook::split(const std::vector<Word>& errors, Index size) {
    std::vector<Index> cells(words_.size());
    std::iota(cells.begin(), cells.end(), 0);
    std::sort(cells.begin(), cells.end(), [&](Index a, Index b) {
        return std::pair(-sum_of(errors[a]), a) < std::pair(-sum_of(errors[b]), b);
    });
    cells.resize(std::min(cells.size(), size - words_.size()));
    for (const Index cell : cells) {
        const Word& error = errors[cell];
        const Index axis = std::max_element(error.begin(), error.end()) - error.begin();
        const Word parent = words_[cell];
        words_.push_back(parent);
        words_[cell][axis] -= 1;
        words_.back()[axis] += 1;
    }
    update_offsets();
}

void Codebook::update_offsets() {
    offsets_.clear();
    for (const Word& word : words_) {
        offsets_.push_back(std::inner_product(word.begin(), word.end(), word.begin(), 0.0F) / -2);
    }
}

}  // namespace dudenoise::idude
