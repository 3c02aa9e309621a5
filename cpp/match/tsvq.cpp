#include "match/tsvq.hpp"

#include <numeric>

#include "support/threads.hpp"

namespace tx {
namespace {

// A split is fitted to this many vectors a child, in this many rounds of Lloyd's algorithm. More
// of either fit it better, and take longer.
constexpr Index kSamplesPerChild = 64;
constexpr int kLloydRounds = 4;

// Item i of `wanted` that are spread evenly, with jitter, over `count`.
Index spread_pick(Index i, Index wanted, Index count, Random random) {
  const Index lo = i * count / wanted, hi = (i + 1) * count / wanted;
  return lo + random.at(i).below(hi - lo);
}

// Each first codeword is drawn in proportion to its squared distance from those before it.
// Arthur and Vassilvitskii, "k-means++: The Advantages of Careful Seeding".
std::vector<float> first_codewords(const VectorKernels& kernels, Rows rows,
                                   const std::vector<std::int32_t>& sample, int branching,
                                   Random random) {
  const Index count = Index(sample.size());
  std::vector<float> codewords, nearest(count, std::numeric_limits<float>::max()), gaps(count);
  for (Index pick = random.below(count), child = 1;; ++child) {
    const float* codeword = rows[sample[pick]];
    codewords.insert(codewords.end(), codeword, codeword + rows.width);
    if (child == branching) return codewords;
    kernels.squared_distances(codeword, nullptr, rows.data, rows.width, sample.data(), count,
                              gaps.data());
    double total = 0;
    for (Index i = 0; i < count; ++i) total += nearest[i] = std::min(nearest[i], gaps[i]);
    if (!(total > 0)) return codewords;
    double left = random.at(child).unit() * total;
    for (pick = 0; pick + 1 < count && (left -= nearest[pick]) > 0;) ++pick;
  }
}

// Finds each pick's nearest codeword, and its squared distance.
void partition(const VectorKernels& kernels, Rows rows, const std::int32_t* picks, Index count,
               const std::vector<float>& codewords, std::vector<std::uint8_t>& child,
               std::vector<float>& error) {
  constexpr Index kRun = 64;  // stays in cache while every codeword passes over it
  child.assign(count, 0);
  error.resize(count);
  float gaps[kRun];
  for (Index start = 0; start < count; start += kRun) {
    const Index n = std::min(kRun, count - start);
    for (std::size_t c = 0; c < codewords.size() / rows.width; ++c) {
      kernels.squared_distances(&codewords[c * rows.width], nullptr, rows.data, rows.width,
                                picks + start, n, c ? gaps : &error[start]);
      for (Index i = 0; c && i < n; ++i)
        if (gaps[i] < error[start + i]) error[start + i] = gaps[i], child[start + i] = c;
    }
    if (start % (kRun << 10) == 0 && start) poll_interrupt();
  }
}

void move_to_centroids(Rows rows, const std::vector<std::int32_t>& sample,
                       const std::vector<std::uint8_t>& child, std::vector<float>& codewords) {
  std::vector<float> sums(codewords.size());
  int sizes[kMaxBranching] = {};
  for (std::size_t i = 0; i < sample.size(); ++i) {
    float* __restrict sum = &sums[Index{child[i]} * rows.width];
    const float* row = rows[sample[i]];
    for (int d = 0; d < rows.width; ++d) sum[d] += row[d];
    ++sizes[child[i]];
  }
  for (std::size_t c = 0; c < codewords.size() / rows.width; ++c)
    for (std::size_t i = c * rows.width; sizes[c] && i < (c + 1) * rows.width; ++i)
      codewords[i] = sums[i] / float(sizes[c]);
}

}  // namespace

Tsvq::Tsvq(Rows stored, const Fetch& fetch, TreeSettings settings, int workers)
    : kernels_(TX_CHOOSE_SIMD(vector_kernels)), width_(stored.width) {
  require(stored.count >= 1 && stored.count < (Index{1} << 30), "the vector count is out of range");
  require(width_ > 0 && width_ % kLanes == 0, "vectors must be padded to whole lanes");
  require(settings.branching >= 2 && settings.branching <= kMaxBranching,
          "branching is out of range");
  require(settings.leaf_size >= 1 && settings.codebook >= 1 && settings.training >= 1,
          "leaf_size, codebook and training must be positive");
  const Index count = std::min(stored.count, settings.training);
  if (stored.data && count == stored.count) {
    grow(stored, settings, workers);
    return;
  }
  std::vector<float> subset(count * width_);
  parallel_runs(count, 1024, workers, [&](Index begin, Index end, int) {
    for (Index i = begin; i < end; ++i) {
      float* row = &subset[i * width_];
      const float* found = fetch(spread_pick(i, count, stored.count, Random(settings.seed)), row);
      if (found != row) std::copy_n(found, width_, row);
    }
  });
  settings.leaf_size =
      std::max<Index>(std::min(settings.leaf_size, stored.count) * count / stored.count, 1);
  grow({subset.data(), count, width_}, settings, workers);
  if (count < stored.count) file_all(stored.count, fetch, workers);
}

// Splits a whole generation of nodes at once. When the codebook is nearly full, the nodes of
// greatest error get its last places.
void Tsvq::grow(Rows training, const TreeSettings& settings, int workers) {
  members_.resize(training.count);
  std::iota(members_.begin(), members_.end(), 0);
  nodes_.push_back({0, std::int32_t(training.count)});
  codewords_.resize(width_);
  std::vector<std::pair<double, std::int32_t>> open{{std::numeric_limits<double>::infinity(), 0}},
      next;
  std::vector<int> branching;
  for (; !open.empty() && leaves_ < settings.codebook; open.swap(next)) {
    std::sort(open.rbegin(), open.rend());
    branching.clear();
    for (Index room = settings.codebook - leaves_; room > 0 && branching.size() < open.size();)
      room -= branching.emplace_back(int(std::min<Index>(settings.branching - 1, room)) + 1) - 1;
    next.assign(open.begin() + Index(branching.size()), open.end());

    std::vector<Split> splits(branching.size());
    parallel_for(Index(splits.size()), workers, [&](Index i, int) {
      const Node& node = nodes_[open[i].second];
      if (node.end - node.begin > settings.leaf_size)
        splits[i] = split(training, node, branching[i], Random(settings.seed).at(open[i].second));
    });
    for (std::size_t i = 0; i < splits.size(); ++i) {
      const Split& made = splits[i];
      if (made.sizes.size() < 2) continue;
      Node& parent = nodes_[open[i].second];
      parent.first_child = std::int32_t(nodes_.size());
      parent.children = std::int32_t(made.sizes.size());
      leaves_ += parent.children - 1;
      std::int32_t begin = parent.begin;
      for (std::size_t c = 0; c < made.sizes.size(); begin += made.sizes[c++]) {
        if (made.sizes[c] > settings.leaf_size &&
            made.errors[c] > settings.threshold * made.sizes[c])
          next.emplace_back(made.errors[c], std::int32_t(nodes_.size()));
        nodes_.push_back({begin, begin + made.sizes[c]});
      }
      codewords_.insert(codewords_.end(), made.codewords.begin(), made.codewords.end());
    }
  }
}

// The generalized Lloyd algorithm. It also sorts the node's members by child.
Tsvq::Split Tsvq::split(Rows training, const Node& node, int branching, Random random) {
  std::int32_t* members = &members_[node.begin];
  const Index count = node.end - node.begin;
  std::vector<std::int32_t> sample(std::min(count, kSamplesPerChild * branching));
  for (Index i = 0, n = Index(sample.size()); i < n; ++i)
    sample[i] = members[spread_pick(i, n, count, random)];
  std::vector<float> codewords = first_codewords(kernels_, training, sample, branching, random),
                     error;
  if (Index(codewords.size()) == width_) {
    // The sample is all one vector, but a rare other may hide among the rest.
    sample.assign(members, members + count);
    codewords = first_codewords(kernels_, training, sample, branching, random);
  }
  std::vector<std::uint8_t> child, before;
  for (int round = 0; round < kLloydRounds; ++round, before.swap(child)) {
    partition(kernels_, training, sample.data(), Index(sample.size()), codewords, child, error);
    if (child == before) break;
    move_to_centroids(training, sample, child, codewords);
  }

  partition(kernels_, training, members, count, codewords, child, error);
  const std::vector<std::int32_t> unsorted(members, members + count);
  Split made;
  for (std::size_t c = 0; c < codewords.size() / width_; ++c) {
    const std::int32_t* first = members;
    double total = 0;
    for (Index i = 0; i < count; ++i)
      if (child[i] == c) *members++ = unsorted[i], total += error[i];
    if (members == first) continue;
    made.sizes.push_back(std::int32_t(members - first));
    made.errors.push_back(total);
    made.codewords.insert(made.codewords.end(), &codewords[c * width_],
                          &codewords[c * width_] + width_);
  }
  return made;
}

// Sends every vector down a tree that was trained on some of them.
void Tsvq::file_all(Index count, const Fetch& fetch, int workers) {
  std::vector<std::int32_t> homes(count);
  parallel_runs(count, 1024, workers, [&](Index begin, Index end, int) {
    std::vector<float> buffer(width_);
    for (Index i = begin; i < end; ++i) homes[i] = leaf_of(fetch(i, buffer.data()));
  });
  std::vector<std::int32_t> sizes(nodes_.size());
  for (const std::int32_t home : homes) ++sizes[home];
  std::int32_t begin = 0;
  for (std::size_t n = 0; n < nodes_.size(); begin += sizes[n++])
    nodes_[n].begin = nodes_[n].end = begin;
  members_.resize(count);
  for (Index i = 0; i < count; ++i) members_[nodes_[homes[i]].end++] = std::int32_t(i);
}

std::int32_t Tsvq::descend(std::int32_t at, float detour, const float* query, const float* weights,
                           std::vector<Branch>* passed) const {
  float gaps[kMaxBranching];
  while (const int children = nodes_[at].children) {
    const std::int32_t first = nodes_[at].first_child;
    kernels_.squared_distances(query, weights, &codewords_[Index{first} * width_], width_, nullptr,
                               children, gaps);
    const int best = int(std::min_element(gaps, gaps + children) - gaps);
    for (int i = 0; passed && i + 1 < children; ++i) {
      const int c = i + (i >= best);
      passed->push_back({detour + std::max(0.0f, gaps[c] - gaps[best]), first + c});
    }
    at = first + best;
  }
  return at;
}

}  // namespace tx
