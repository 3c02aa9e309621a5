// The faces at one vertex. Nearly all fit in the list itself, so a mesh makes few allocations.
#pragma once

#include <memory>
#include <vector>

namespace tx {

class FaceList {
 public:
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const int* begin() const { return spilled_ ? spilled_->data() : own_; }
  const int* end() const { return begin() + size_; }
  int back() const { return end()[-1]; }

  void add(int face) {
    if (!spilled_ && size_ == kOwn)
      spilled_ = std::make_unique<std::vector<int>>(own_, own_ + kOwn);
    spilled_ ? spilled_->push_back(face) : void(own_[size_] = face);
    ++size_;
  }

  // The last face takes its place.
  void remove(int face) {
    const int last = back();
    int* faces = spilled_ ? spilled_->data() : own_;
    for (unsigned i = 0; i < size_; ++i) faces[i] = faces[i] == face ? last : faces[i];
    if (spilled_) spilled_->pop_back();
    --size_;
  }

 private:
  static constexpr unsigned kOwn = 9;

  std::unique_ptr<std::vector<int>> spilled_;
  unsigned size_ = 0;
  int own_[kOwn] = {};
};

}  // namespace tx
