#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/string.h>

#include <filesystem>
#include <functional>
#include <leomimo/core/types.hpp>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "gil.hpp"

// How values cross between Python and C++. Whatever comes in is copied, so the library can work without the GIL.
namespace leomimo::python {

namespace nb = nanobind;
namespace casters = nanobind::detail;  // Where nanobind keeps its interface for custom casters.
using casters::const_name;
using nb::literals::operator""_a;

/// A function of leomimo/_support.py.
inline auto support(const char* name) {
  return [name](const auto&... arguments) {
    const nb::object function = nb::module_::import_("leomimo._support").attr(name);
    return unless_exiting([&]() -> nb::object { return function(arguments...); });
  };
}

[[noreturn]] inline void refuse(nb::handle value, const char* name, const std::string& wanted) {
  throw nb::type_error((std::string(name) + " must be " + wanted + ", not " + Py_TYPE(value.ptr())->tp_name).c_str());
}

/// `from` reads the argument or field `name`, and `to` hands a value over. `kGiven` and `kMade` name their Python types
/// for the stubs. This general form is for numbers, text, enumerations and bound classes.
template <class T, class = void>
struct Convert {
  static constexpr auto kMade = casters::make_caster<T>::Name;
  static constexpr auto kGiven = const_name<std::is_enum_v<T>>(kMade + const_name(" | str"), kMade);

  static T from(nb::handle value, const char* name) {
    if constexpr (std::is_enum_v<T>) {
      return nb::cast<T>(support("as_member")(nb::cast(T{}).type(), value, name));
    } else if constexpr (std::is_same_v<T, bool>) {
      return nb::cast<bool>(support("as_bool")(value, name));
    } else if constexpr (std::is_integral_v<T>) {
      using Range = std::numeric_limits<T>;
      return nb::cast<T>(support("as_int")(value, name, Range::min(), Range::max()));
    } else if constexpr (std::is_floating_point_v<T>) {
      return nb::cast<T>(nb::isinstance<nb::float_>(value) ? nb::borrow(value) : support("as_float")(value, name));
    } else if constexpr (casters::is_base_caster_v<casters::make_caster<T>>) {
      if (!nb::isinstance<T>(value) || !nb::inst_ready(value))
        refuse(value, name, "a " + nb::cast<std::string>(nb::type<T>().attr("__name__")));
      return *nb::inst_ptr<T>(value);
    } else {
      T read;
      if (!nb::try_cast(value, read)) refuse(value, name, std::is_same_v<T, std::string> ? "text" : "a number");
      return read;
    }
  }

  static nb::object to(T value) { return nb::cast(std::move(value)); }
};

/// The result of a function that is called for its effect.
template <>
struct Convert<void> {
  static constexpr auto kGiven = const_name("object");

  static void from(nb::handle /*value*/, const char* /*name*/) {}
};

/// Whether None is a value of T.
template <class T>
inline constexpr bool kTakesNone = false;
template <class T>
inline constexpr bool kTakesNone<std::optional<T>> = true;
template <class Signature>
inline constexpr bool kTakesNone<std::function<Signature>> = true;

template <class T>
struct Convert<std::optional<T>> {
  static constexpr auto kGiven = Convert<T>::kGiven;
  static constexpr auto kMade = Convert<T>::kMade + const_name(" | None");

  static std::optional<T> from(nb::handle value, const char* name) {
    if (value.is_none()) return std::nullopt;
    return Convert<T>::from(value, name);
  }

  static nb::object to(std::optional<T> value) { return value ? Convert<T>::to(*std::move(value)) : nb::none(); }
};

/// Any iterable comes in, and a tuple goes out.
template <class T>
struct ConvertSequence {
  static constexpr auto kGiven = const_name("collections.abc.Iterable[") + Convert<T>::kGiven + const_name("]");
  static constexpr auto kMade = const_name("tuple[") + Convert<T>::kMade + const_name(", ...]");

  static std::vector<T> from(nb::handle value, const char* name) {
    if (nb::isinstance<nb::str>(value) || !nb::hasattr(value, "__iter__")) refuse(value, name, "a sequence");
    const std::string each = std::string("each of ") + name;
    std::vector<T> items;
    for (const nb::handle item : value) items.push_back(Convert<T>::from(item, each.c_str()));
    return items;
  }

  static nb::object to(std::vector<T> items) {
    nb::list list;
    for (T& item : items) list.append(Convert<T>::to(std::move(item)));
    return nb::tuple(list);
  }
};

template <class T>
struct Convert<std::vector<T>, std::enable_if_t<!std::is_arithmetic_v<T>>> : ConvertSequence<T> {};

template <>
struct Convert<std::filesystem::path> {
  static constexpr auto kGiven = const_name("str | os.PathLike[str]");

  static std::filesystem::path from(nb::handle value, const char* name) {
    const auto bytes = nb::cast<nb::bytes>(support("as_path")(value, name));
    return std::filesystem::path(std::string(bytes.c_str(), bytes.size()));
  }
};

/// A reference to a Python object that any thread may copy or drop. Each copy counts, as the garbage collector needs.
class Reference {
 public:
  Reference() = default;
  explicit Reference(nb::handle object) : object_(object.inc_ref().ptr()) {}
  Reference(Reference&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}

  Reference(const Reference& other) : object_(other.object_) {
    if (object_ == nullptr) return;
    const GilHeld gil;
    Py_INCREF(object_);
  }

  Reference& operator=(Reference other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }

  ~Reference() {
    if (object_ == nullptr) return;
    const GilHeld gil;
    Py_DECREF(object_);
  }

  [[nodiscard]] nb::handle get() const { return object_; }

 private:
  PyObject* object_ = nullptr;
};

/// A Python function that any thread may call.
template <class Result, class... Arguments>
class Callback {
 public:
  Callback(nb::handle function, const char* name)
      : function_(function), result_(std::string("the result of ") + name) {}

  Result operator()(Arguments... arguments) const {
    const GilHeld gil;
    const nb::tuple given = nb::make_tuple(Convert<std::decay_t<Arguments>>::to(arguments)...);
    const nb::object result =
        nb::steal(unless_exiting([&] { return PyObject_CallObject(function().ptr(), given.ptr()); }));
    if (!result.is_valid()) throw nb::python_error();
    return Convert<Result>::from(result, result_.c_str());
  }

  [[nodiscard]] nb::handle function() const { return function_.get(); }

 private:
  Reference function_;
  std::string result_;
};

template <class Result, class... Arguments>
struct ConvertFunction {
  using Function = std::function<Result(Arguments...)>;
  static constexpr auto kGiven = const_name("collections.abc.Callable[[") +
                                 casters::concat(Convert<std::decay_t<Arguments>>::kMade...) + const_name("], ") +
                                 Convert<Result>::kGiven + const_name("]");
  static constexpr auto kMade = kGiven + const_name(" | None");

  static Function from(nb::handle value, const char* name) {
    if (value.is_none()) return {};
    if (PyCallable_Check(value.ptr()) == 0) refuse(value, name, "a function");
    return Callback<Result, Arguments...>(value, name);
  }

  static nb::object to(const Function& function) {
    const auto* const callback = function.template target<Callback<Result, Arguments...>>();
    return callback != nullptr ? nb::borrow(callback->function()) : nb::none();
  }
};

template <class Result, class... Arguments>
struct Convert<std::function<Result(Arguments...)>> : ConvertFunction<Result, Arguments...> {};

/// An argument that has not been read yet.
template <class T>
struct Given {
  nb::handle value;
};

/// A result that has been handed over.
template <class T>
struct Made {
  nb::object value;
};

template <class T>
Made<T> made(T value) {
  return {Convert<T>::to(std::move(value))};
}

}  // namespace leomimo::python

namespace nanobind::detail {

template <class T>
struct type_caster<leomimo::python::Given<T>> {
  NB_TYPE_CASTER(leomimo::python::Given<T>, leomimo::python::Convert<T>::kGiven)

  bool from_python(handle source, uint32_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
    value.value = source;
    return true;
  }
};

template <class T>
struct type_caster<leomimo::python::Made<T>> {
  NB_TYPE_CASTER(leomimo::python::Made<T>, leomimo::python::Convert<T>::kMade)

  static handle from_cpp(const Value& made, rv_policy /*policy*/, cleanup_list* /*cleanup*/) noexcept {
    return made.value.inc_ref();
  }
};

}  // namespace nanobind::detail
