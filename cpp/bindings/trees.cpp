#include "bindings/arrays.hpp"
#include "match/vector_search.hpp"

namespace tx::bindings {
namespace {

Rows rows_of(const Array<float>& array) {
  require(array.ndim() == 2 && array.shape(1) >= kLanes && array.shape(1) % kLanes == 0 &&
              array.shape(1) <= kLongestAxis,
          "vectors must be rows of whole lanes");
  return {array.data(), array.shape(0), int(array.shape(1))};
}

// Keeps alive the vectors that the search borrows.
class BoundSearch {
 public:
  BoundSearch(Array<float> vectors, const TreeSettings& settings, int components, int workers)
      : vectors_(std::move(vectors)) {
    const Rows rows = rows_of(vectors_);
    const py::gil_scoped_release released;
    search_.emplace(rows, settings, components, workers);
  }

  Index leaves() const { return search_->leaves(); }

  std::pair<Array<float>, Array<std::int64_t>> query(const Array<float>& queries,
                                                     const std::optional<Array<float>>& weights,
                                                     Index leaves, int workers) const {
    const Rows rows = rows_of(queries), masks = weights ? rows_of(*weights) : Rows{};
    Array<float> distances(rows.count);
    Array<std::int64_t> indices(rows.count);
    float* found = distances.mutable_data();
    std::int64_t* nearest = indices.mutable_data();
    {
      const py::gil_scoped_release released;
      search_->query(rows, masks, leaves, found, nearest, workers);
    }
    return {distances, indices};
  }

 private:
  Array<float> vectors_;
  std::optional<VectorSearch> search_;
};

}  // namespace

void register_trees(py::module_& module) {
  using py::arg;
  module.attr("LANES") = kLanes;
  py::class_<TreeSettings>(module, "TreeSettings")
      .def(py::init<int, Index, Index, double, Index, std::uint64_t>(), py::kw_only(),
           arg("branching"), arg("leaf_size"), arg("codebook"), arg("threshold"), arg("training"),
           arg("seed"));
  py::class_<BoundSearch>(module, "VectorSearch")
      .def(py::init<Array<float>, const TreeSettings&, int, int>())
      .def("leaves", &BoundSearch::leaves)
      .def("query", &BoundSearch::query);
}

}  // namespace tx::bindings
