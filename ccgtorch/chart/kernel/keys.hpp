// Structural keys, and a map from them. Nothing is ever ordered by an id or an address, so a
// result never depends on what a thread has parsed before.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

namespace ccg {

using Key = std::uint64_t;
using Code = std::vector<std::int64_t>;  // A type, term or category in prefix order.

constexpr int kNone = -1;

// The same arithmetic as `mix_arrays` in keys.py.
inline Key mix(Key key, Key other) {
  key = (key * 0x9E3779B97F4A7C15ULL + other) * 0xD6E8FEB86659FD93ULL;
  return key ^ (key >> 32);
}

template <class... Rest>
Key mix(Key key, Key other, Rest... rest) {
  return mix(mix(key, other), static_cast<Key>(rest)...);
}

inline Key both(int first, int second) { return Key(first) << 32 | static_cast<unsigned>(second); }
inline Key pair_key(int first, int second) { return mix(Key{1}, both(first, second)); }

template <class Container>
int length(const Container& container) {
  return static_cast<int>(container.size());
}

// Open addressing from well-mixed keys to non-negative integers.
class KeyMap {
 public:
  int find(Key key) const { return slots_[position(key)].value; }

  void prefetch([[maybe_unused]] Key key) const {
#ifdef __GNUC__
    __builtin_prefetch(&slots_[key & (slots_.size() - 1)]);
#endif
  }

  // Stores `value` unless the key has one already. Returns the key's value.
  int insert(Key key, int value) {
    Slot& slot = slots_[position(key)];
    if (slot.value != kNone) return slot.value;
    slot = {key, value};
    if (2 * ++size_ > slots_.size()) grow();
    return value;
  }

  void clear() {
    slots_.resize(kFewestSlots);
    std::memset(static_cast<void*>(slots_.data()), 0xFF,
                kFewestSlots * sizeof(Slot));  // All kNone.
    size_ = 0;
  }

  std::size_t size() const { return size_; }

 private:
#pragma pack(push, 4)
  struct Slot {
    Key key = 0;
    int value = kNone;
  };
#pragma pack(pop)
  // A small map grows fourfold, to grow seldom. A large one doubles, to spare memory.
  static constexpr std::size_t kFewestSlots = 256, kManySlots = 1 << 16;

  std::size_t position(Key key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = key & mask;
    while (slots_[at].value != kNone && slots_[at].key != key) at = (at + 1) & mask;
    return at;
  }

  void grow() {
    std::vector<Slot> old(slots_.size() * (slots_.size() < kManySlots ? 4 : 2));
    old.swap(slots_);
    for (const Slot& slot : old)
      if (slot.value != kNone) slots_[position(slot.key)] = slot;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(kFewestSlots);
  std::size_t size_ = 0;
};

}  // namespace ccg
