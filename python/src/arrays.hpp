#pragma once

#include <nanobind/ndarray.h>

#include <array>

#include "convert.hpp"

// Eigen's matrices and the standard's vectors as NumPy arrays.
namespace leomimo::python {

template <class Entry>
constexpr auto dtype_name() {
  if constexpr (std::is_same_v<Entry, double>)
    return const_name("float64");
  else if constexpr (std::is_same_v<Entry, float>)
    return const_name("float32");
  else if constexpr (std::is_same_v<Entry, std::complex<double>>)
    return const_name("complex128");
  else if constexpr (std::is_same_v<Entry, std::complex<float>>)
    return const_name("complex64");
  else
    return const_name("int64");
}

/// A matrix of 2 or 3 rows holds a point in each column. Python has the points along its first axis.
template <class Entry, int Rows, int Columns>
struct ConvertArray {
  using Array = Eigen::Matrix<Entry, Rows, Columns>;
  static constexpr bool kPoints = Rows != Eigen::Dynamic && Columns == Eigen::Dynamic;
  static constexpr std::array<int, 2> kLengths{Rows, Columns};
  static constexpr int kAxes = Columns == 1 ? 1 : 2;
  static constexpr auto kGiven = const_name("numpy.typing.ArrayLike");
  static constexpr auto kMade = const_name("numpy.typing.NDArray[numpy.") + dtype_name<Entry>() + const_name("]");

  static Array from(nb::handle value, const char* name) {
    const nb::tuple shape = kAxes == 1 ? nb::make_tuple(Rows) : nb::make_tuple(kLengths[kPoints], kLengths[!kPoints]);
    const nb::object checked = support("as_array")(value, name, dtype_name<Entry>().text, shape);
    const auto array = nb::cast<nb::ndarray<const Entry, nb::ndim<kAxes>>>(checked);
    const auto length = [&](std::size_t axis) { return axis < kAxes ? static_cast<Index>(array.shape(axis)) : 1; };
    const auto step = [&](std::size_t axis) { return axis < kAxes ? array.stride(axis) : 0; };
    Array matrix;
    matrix.resize(length(kPoints), length(!kPoints));
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < matrix.rows(); ++i) matrix(i, j) = array.data()[i * step(kPoints) + j * step(!kPoints)];
    }
    return matrix;
  }

  static nb::object to(Array matrix) {
    auto* const kept = new Array(std::move(matrix));
    return view(*kept, nb::capsule(kept, [](void* held) noexcept { delete static_cast<Array*>(held); }));
  }

  /// An array over the storage of `matrix`, which `owner` keeps alive and never resizes.
  static nb::object view(Eigen::Ref<Array> matrix, nb::handle owner) {
    static Entry nothing;
    std::array<std::size_t, 2> shape{static_cast<std::size_t>(matrix.rows()), static_cast<std::size_t>(matrix.cols())};
    std::array<std::int64_t, 2> strides{1, matrix.rows()};
    if (kPoints) std::swap(shape[0], shape[1]), std::swap(strides[0], strides[1]);
    Entry* const data = matrix.size() > 0 ? matrix.data() : &nothing;
    return nb::ndarray<nb::numpy, Entry>(data, kAxes, shape.data(), owner, strides.data()).cast();
  }
};

template <class Entry, int Rows, int Columns>
struct Convert<Eigen::Matrix<Entry, Rows, Columns>> : ConvertArray<Entry, Rows, Columns> {};

template <class Entry, int Rows, int Columns>
inline constexpr bool kTakesNone<Eigen::Matrix<Entry, Rows, Columns>> = Rows < 0 || Columns < 0;

template <class Entry>
struct Convert<std::vector<Entry>, std::enable_if_t<std::is_arithmetic_v<Entry>>> {
  using Column = ConvertArray<Entry, Eigen::Dynamic, 1>;
  static constexpr auto kGiven = Column::kGiven;
  static constexpr auto kMade = Column::kMade;

  static std::vector<Entry> from(nb::handle value, const char* name) {
    const Vector<Entry> column = Column::from(value, name);
    return {column.data(), column.data() + column.size()};
  }

  static nb::object to(const std::vector<Entry>& values) {
    return Column::to(Vector<Entry>::Map(values.data(), static_cast<Index>(values.size())));
  }

  static nb::object view(std::vector<Entry>& values, nb::handle owner) {
    return Column::view(Vector<Entry>::Map(values.data(), static_cast<Index>(values.size())), owner);
  }
};

template <class Entry, std::size_t Size>
struct Convert<std::array<Entry, Size>> {
  using Column = ConvertArray<Entry, static_cast<int>(Size), 1>;
  static constexpr auto kGiven = Column::kGiven;
  static constexpr auto kMade = Column::kMade;

  static std::array<Entry, Size> from(nb::handle value, const char* name) {
    std::array<Entry, Size> values;
    Column::Array::Map(values.data()) = Column::from(value, name);
    return values;
  }

  static nb::object to(const std::array<Entry, Size>& values) { return Column::to(Column::Array::Map(values.data())); }
};

}  // namespace leomimo::python
