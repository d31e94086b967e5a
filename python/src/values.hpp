#pragma once

#include <leomimo/io/flux_files.hpp>
#include <leomimo/io/users.hpp>
#include <leomimo/leomimo.hpp>
#include <variant>

#include "arrays.hpp"

// The library's types that Python spells in a way of its own.
namespace leomimo::python {

/// The type of a solver's precoder.
enum class Precision { single, full };

template <>
struct Convert<Precision> {
  static constexpr auto kGiven = const_name("numpy.typing.DTypeLike");

  static Precision from(nb::handle value, const char* name) {
    return nb::cast<bool>(support("is_single")(value, name)) ? Precision::single : Precision::full;
  }

  static nb::object to(Precision precision) { return nb::str(precision == Precision::single ? "float32" : "float64"); }
};

/// Calls `work` with a float or a double, to name the type.
template <class Work>
auto with_scalar(Precision precision, const Work& work) {
  return precision == Precision::single ? work(0.0F) : work(0.0);
}

using AnyPrecoder = std::variant<Eigen::MatrixXcd, Eigen::MatrixXcf>;

template <>
struct Convert<AnyPrecoder> {
  static constexpr auto kGiven = Convert<Eigen::MatrixXcd>::kGiven;
  static constexpr auto kMade = const_name("numpy.typing.NDArray[numpy.complex128 | numpy.complex64]");

  static AnyPrecoder from(nb::handle value, const char* name) {
    if (nb::getattr(value, "dtype", nb::str("")).equal(nb::str("complex64")))
      return Convert<Eigen::MatrixXcf>::from(value, name);
    return Convert<Eigen::MatrixXcd>::from(value, name);
  }

  static nb::object to(AnyPrecoder precoder) {
    return std::visit([](auto& own) { return Convert<std::decay_t<decltype(own)>>::to(std::move(own)); }, precoder);
  }

  static nb::object view(AnyPrecoder& precoder, nb::handle owner) {
    return std::visit([&](auto& own) { return Convert<std::decay_t<decltype(own)>>::view(own, owner); }, precoder);
  }
};

/// Python has one Design for both precisions.
struct AnyDesign {
  AnyPrecoder precoder;
  Eigen::VectorXd rates;
  Eigen::VectorXd lambda;
  Summary summary;
  std::vector<Margin> margins;

  AnyDesign() = default;

  template <class Scalar>
  AnyDesign(Design<Scalar> design)
      : precoder(std::move(design.precoder)),
        rates(std::move(design.rates)),
        lambda(std::move(design.lambda)),
        summary(std::move(design.summary)),
        margins(std::move(design.margins)) {}

  template <class Scalar>
  [[nodiscard]] Design<Scalar> as() const {
    const auto cast = [](const auto& own) -> ComplexMatrix<Scalar> {
      return own.template cast<std::complex<Scalar>>();
    };
    return {std::visit(cast, precoder), rates, lambda, summary, margins};
  }
};

/// From a cold start, or from `start` if there is one.
template <template <class> class Kind, class Scalar, class... Inputs>
AnyDesign run(Kind<Scalar>& solver, const AnyDesign* start, const Inputs&... inputs) {
  if (start == nullptr) return solver.solve(inputs...);
  Design<Scalar> result = start->as<Scalar>();
  solver.refine(inputs..., result);
  return result;
}

template <>
struct Convert<UtcTime> {
  static constexpr auto kGiven = const_name("datetime.datetime | str");
  static constexpr auto kMade = const_name("datetime.datetime");

  static UtcTime from(nb::handle value, const char* name) {
    return parse_utc(nb::cast<std::string>(support("as_iso_time")(value, name)));
  }

  static nb::object to(const UtcTime& time) {
    std::string text = format_utc(time);
    text.replace(text.size() - 1, 1, "+00:00");
    return nb::module_::import_("datetime").attr("datetime").attr("fromisoformat")(text);
  }
};

/// A seed stands for its root stream.
template <>
struct Convert<Random> {
  static constexpr auto kMade = casters::make_caster<Random>::Name;
  static constexpr auto kGiven = kMade + const_name(" | int");

  static Random from(nb::handle value, const char* name) {
    return nb::isinstance<Random>(value) ? nb::cast<Random>(value) : Random(Convert<std::uint64_t>::from(value, name));
  }

  static nb::object to(Random random) { return nb::cast(random); }
};

/// A method's name stands for its Strategy.
template <>
struct Convert<Strategy> {
  static constexpr auto kMade = casters::make_caster<Strategy>::Name;
  static constexpr auto kGiven = kMade + const_name(" | str");

  static Strategy from(nb::handle value, const char* name) {
    if (nb::isinstance<Strategy>(value)) return nb::cast<Strategy>(value);
    Strategy strategy;
    strategy.method = Convert<std::string>::from(value, name);
    return strategy;
  }

  static nb::object to(Strategy strategy) { return nb::cast(std::move(strategy)); }
};

/// The functions of a scenario's mask stay in C++, where they are called without the GIL.
template <>
struct Convert<std::function<double(double, double)>> : ConvertFunction<double, double, double> {
  static Function from(nb::handle value, const char* name) {
    if (nb::isinstance<ArcAngle>(value)) return nb::cast<ArcAngle>(value);
    return nb::isinstance<FluxCap>(value) ? nb::cast<FluxCap>(value) : ConvertFunction::from(value, name);
  }

  static nb::object to(const Function& function) {
    if (const auto* const angle = function.target<ArcAngle>()) return nb::cast(ArcAngle(*angle));
    const auto* const cap = function.target<FluxCap>();
    return cap != nullptr ? nb::cast(FluxCap(*cap)) : ConvertFunction::to(function);
  }
};

/// A function stands for the mask over all directions.
template <>
struct Convert<Mask> {
  using Cap = Convert<std::function<double(double, double)>>;
  static constexpr auto kMade = casters::make_caster<Mask>::Name;
  static constexpr auto kGiven = kMade + const_name(" | ") + Cap::kGiven;

  static Mask from(nb::handle value, const char* name) {
    return nb::isinstance<Mask>(value) ? nb::cast<Mask>(value) : Mask(Cap::from(value, name));
  }

  static nb::object to(Mask mask) { return nb::cast(std::move(mask)); }
};

template <>
inline constexpr bool kTakesNone<Mask> = true;

inline void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (PyErr_WarnEx(PyExc_UserWarning, warning.c_str(), 1) != 0) throw nb::python_error();
  }
}

/// What a reader gave, or a data frame, which is read as its CSV file would be.
inline std::optional<io::Places> as_places(nb::handle value, const char* name, io::PlaceOptions options = {}) {
  if (nb::isinstance<io::Places>(value)) return nb::cast<io::Places>(value);
  if (!nb::hasattr(value, "to_csv")) return std::nullopt;
  options.every_row_is_a_place = true;
  try {
    io::Places places = io::parse_places(nb::cast<std::string>(support("frame_as_csv")(value)), options);
    if (const std::size_t rows = nb::len(value); places.users.size() < rows) {
      places.warnings.push_back("took " + std::to_string(rows - places.users.size()) + " of the frame's " +
                                std::to_string(rows) + " rows for a header or its units");
    }
    warn(places.warnings);
    return places;
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(std::string(name) + ", with the frame's header as line 1: " + error.what());
  }
}

/// A sequence of T, or places from which `pick` makes one.
template <class T, std::vector<T> (*pick)(const io::Places&)>
struct ConvertPlaces : ConvertSequence<T> {
  static constexpr auto kGiven = ConvertSequence<T>::kGiven + const_name(" | leomimo._support.PlaceTable | ") +
                                 casters::make_caster<io::Places>::Name;

  static std::vector<T> from(nb::handle value, const char* name) {
    const std::optional<io::Places> places = as_places(value, name);
    return places ? pick(*places) : ConvertSequence<T>::from(value, name);
  }
};

inline std::vector<User> users_of(const io::Places& places) { return places.users; }

inline std::vector<Geodetic> positions_of(const io::Places& places) {
  std::vector<Geodetic> positions;
  positions.reserve(places.users.size());
  for (const User& user : places.users) positions.push_back(user.place);
  return positions;
}

template <>
struct Convert<std::vector<User>> : ConvertPlaces<User, users_of> {};
template <>
struct Convert<std::vector<Geodetic>> : ConvertPlaces<Geodetic, positions_of> {};
template <>
struct Convert<std::vector<ProtectedSite>> : ConvertPlaces<ProtectedSite, io::to_protected_sites> {};

}  // namespace leomimo::python
