#include "match/vector_search.hpp"

#include <numeric>

#include "support/threads.hpp"

namespace tx {
namespace {

// A run of queries shares each block of vectors while it is in cache.
constexpr Index kQueryRun = 64;
constexpr Index kVectorBlock = 42 * kPanelRows;

// Rules out most pairs by |q|² + |v|² - 2 q . v, which takes half the arithmetic of a distance and
// few loads. The squares are taken a little short, by more than all rounding, so no pair that could
// be nearest is ruled out.
class Screen {
 public:
  Screen(const VectorKernels& kernels, Rows vectors)
      : kernels_(kernels), vectors_(vectors), norms_(short_norms(vectors)) {}

  // Calls compare(q, first, count) for the vectors that may be within distances[q] of query q.
  template <class F>
  void run(Rows queries, const float* distances, F compare) const {
    const int width = vectors_.width;
    const Index room = (queries.count + kPanelQueries - 1) / kPanelQueries * kPanelQueries;
    const std::vector<float> own = short_norms(queries);
    std::vector<float> panels(room * width), limits(room, -std::numeric_limits<float>::infinity());
    for (Index q = 0; q < queries.count; ++q) {
      float* column = &panels[q / kPanelQueries * kPanelQueries * width + q % kPanelQueries];
      for (Index d = 0; d < width; ++d) column[d * kPanelQueries] = -2 * queries[q][d];
      limits[q] = distances[q] - own[q];
    }
    const Index whole = vectors_.count / kPanelRows * kPanelRows;
    for (Index first = 0; first < whole; first += kPanelRows) {
      for (Index start = 0; start < room; start += kPanelQueries) {
        unsigned passed = kernels_.screen(&panels[start * width], &limits[start], vectors_[first],
                                          &norms_[first], width);
        for (Index q = start; passed && q < queries.count; ++q, passed >>= 1) {
          if (!(passed & 1)) continue;
          compare(q, first, kPanelRows);
          limits[q] = distances[q] - own[q];
        }
      }
      if (first % kVectorBlock == 0) poll_interrupt();
    }
    for (Index q = 0; q < queries.count; ++q) compare(q, whole, vectors_.count - whole);
  }

 private:
  std::vector<float> short_norms(Rows rows) const {
    using Limits = std::numeric_limits<float>;
    const std::vector<float> origin(rows.width);
    std::vector<float> norms(rows.count);
    kernels_.squared_distances(origin.data(), nullptr, rows.data, rows.width, nullptr, rows.count,
                               norms.data());
    const float steps = 2 * float(rows.width + 16);
    for (float& norm : norms)
      norm =
          std::min(norm, Limits::max()) * (1 - steps * Limits::epsilon()) - steps * Limits::min();
    return norms;
  }

  const VectorKernels& kernels_;
  Rows vectors_;
  std::vector<float> norms_;
};

}  // namespace

VectorSearch::VectorSearch(Rows vectors, TreeSettings settings, int components, int workers)
    : kernels_(TX_CHOOSE_SIMD(vector_kernels)), vectors_(vectors) {
  if (components == 0) {
    tree_.emplace(vectors, [&](Index i, float*) { return vectors[i]; }, settings, workers);
    return;
  }
  projection_.emplace(vectors, components);
  const auto project = [&](Index i, float* buffer) {
    projection_->apply(vectors[i], nullptr, buffer);
    return buffer;
  };
  tree_.emplace(Rows{nullptr, vectors.count, projection_->width()}, project, settings, workers);
}

void VectorSearch::query(Rows queries, Rows weights, Index leaves, float* distances,
                         std::int64_t* indices, int workers) const {
  require(queries.width == vectors_.width, "queries differ from the vectors in length");
  require(weights.count == 0 || (weights.width == queries.width &&
                                 (weights.count == 1 || weights.count == queries.count)),
          "weights do not fit the queries");
  std::fill_n(distances, queries.count, std::numeric_limits<float>::infinity());
  std::fill_n(indices, queries.count, vectors_.count);
  const auto weights_of = [&](Index q) {
    return weights.count ? weights[q % weights.count] : nullptr;
  };
  const auto compare = [&](Index q, Index first, const std::int32_t* picks, Index count) {
    float gaps[kVectorBlock];
    for (Index start = 0; start < count; start += kVectorBlock) {
      const Index n = std::min(kVectorBlock, count - start);
      kernels_.squared_distances(queries[q], weights_of(q), vectors_[picks ? 0 : first + start],
                                 vectors_.width, picks ? picks + start : nullptr, n, gaps);
      for (Index i = 0; i < n; ++i) {
        if (gaps[i] > distances[q]) continue;
        const Index index = picks ? picks[start + i] : first + start + i;
        if (gaps[i] < distances[q] || index < indices[q])
          distances[q] = gaps[i], indices[q] = index;
      }
    }
  };

  if (leaves <= 0 && !weights.count && queries.count >= kPanelQueries) {
    const Screen screen(kernels_, vectors_);
    parallel_runs(queries.count, kQueryRun, workers, [&](Index begin, Index end, int) {
      screen.run(
          {queries[begin], end - begin, queries.width}, distances + begin,
          [&](Index q, Index first, Index count) { compare(begin + q, first, nullptr, count); });
    });
    return;
  }
  if (leaves <= 0) {
    parallel_runs(queries.count, kQueryRun, workers, [&](Index begin, Index end, int) {
      for (Index first = 0; first < vectors_.count; first += kVectorBlock, poll_interrupt())
        for (Index q = begin; q < end; ++q)
          compare(q, first, nullptr, std::min(kVectorBlock, vectors_.count - first));
    });
    return;
  }

  const auto for_tree = [&](Index q, std::vector<float>& buffer) {
    if (!projection_) return queries[q];
    buffer.resize(projection_->width());
    projection_->apply(queries[q], weights_of(q), buffer.data());
    return static_cast<const float*>(buffer.data());
  };
  // Queries that start at one leaf read the same vectors, so they go together.
  std::vector<std::pair<std::int32_t, Index>> order(queries.count);
  parallel_runs(queries.count, 16 * kQueryRun, workers, [&](Index begin, Index end, int) {
    std::vector<float> buffer;
    for (Index q = begin; q < end; ++q) order[q] = {tree_->place_of(for_tree(q, buffer)), q};
  });
  std::sort(order.begin(), order.end());
  parallel_runs(queries.count, kQueryRun, workers, [&](Index begin, Index end, int) {
    std::vector<float> buffer;
    std::vector<Tsvq::Branch> heap;
    for (Index i = begin; i < end; ++i) {
      if (leaves > kQueryRun || i % 8 == 0) poll_interrupt();
      const Index q = order[i].second;
      tree_->visit(
          for_tree(q, buffer), projection_ ? nullptr : weights_of(q), leaves, heap,
          [&](const std::int32_t* members, Index count) { compare(q, 0, members, count); });
    }
  });
}

}  // namespace tx
