// A list whose members never move, so threads may read it while more are added.
#pragma once

#include <memory>
#include <vector>

namespace ccg {

template <class Member>
class StableVector {
 public:
  const Member& operator[](int index) const { return pages_[index >> kPageBits][index & kInPage]; }

  // Only for the thread that adds.
  int size() const { return size_; }

  void push_back(Member member) {
    std::unique_ptr<Member[]>& page = pages_.at(size_ >> kPageBits);
    if (!page) page = std::make_unique<Member[]>(kInPage + 1);
    page[size_++ & kInPage] = std::move(member);
  }

 private:
  static constexpr int kPageBits = 12, kInPage = (1 << kPageBits) - 1, kPages = 1 << 14;

  std::vector<std::unique_ptr<Member[]>> pages_ = decltype(pages_)(kPages);
  int size_ = 0;
};

}  // namespace ccg
