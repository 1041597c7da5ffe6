// Arrays to and from Python.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <vector>

namespace nb = nanobind;

namespace ccg {

template <class Value>
using Input = nb::ndarray<const Value, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Integers = Input<std::int64_t>;

// Takes the values over, without a copy.
template <class Value>
nb::object to_numpy(std::vector<Value>& values) {
  auto* owned = new std::vector<Value>(std::move(values));
  owned->reserve(1);
  nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<Value>*>(p); });
  return nb::cast(
      nb::ndarray<nb::numpy, Value, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

}  // namespace ccg
