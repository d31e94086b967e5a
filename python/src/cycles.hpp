#pragma once

#include "values.hpp"

// Shows Python's garbage collector the functions that our objects hold. Without that, an object whose bound method is
// its own mask would never be freed. The cycle always runs through that object's dict, which can break it.
namespace leomimo::python {

/// Visits the Python objects within a value. A type that has no overload here holds none.
struct Traversal {
  visitproc visit;
  void* argument;
  int status = 0;

  void operator()(nb::handle object) {
    if (status == 0 && object.is_valid()) status = visit(object.ptr(), argument);
  }

  template <class Result, class... Arguments>
  void operator()(const std::function<Result(Arguments...)>& function) {
    if (const auto* callback = function.template target<Callback<Result, Arguments...>>())
      (*this)(callback->function());
  }

  void operator()(const Constraints& constraints) { (*this)(constraints.mask); }
  void operator()(const ntn::Antennas& antennas) { (*this)(antennas.field); }
  void operator()(const FleetSatellite& satellite) { (*this)(satellite.constraints); }
  void operator()(const FleetSnapshot& snapshot) { (*this)(snapshot.problem); }

  void operator()(const Mask& mask) {
    (*this)(mask.cap_w);
    (*this)(mask.guide);
  }

  void operator()(const FleetProblem& problem) {
    for (const FleetSatellite& satellite : problem.satellites) (*this)(satellite);
  }

  template <class T, class = decltype(std::declval<const T&>().traverse(std::declval<Traversal&>()))>
  void operator()(const T& object) {
    object.traverse(*this);
  }
};

template <class T>
int traverse(PyObject* self, visitproc visit, void* argument) {
  Traversal traversal{visit, argument};
  traversal(nb::handle(reinterpret_cast<PyObject*>(Py_TYPE(self))));
  const auto [ready, owner] = nb::inst_state(self);  // A view of another record's field owns nothing.
  if (ready && owner) traversal(*nb::inst_ptr<T>(self));
  return traversal.status;
}

/// The class of T, which the collector follows if a T can hold a Python object.
template <class T>
nb::class_<T> collected_class(nb::handle scope, const char* name, const char* doc) {
  if constexpr (std::is_invocable_v<Traversal&, const T&>) {
    static const std::array<PyType_Slot, 2> slots{
        {{Py_tp_traverse, reinterpret_cast<void*>(&traverse<T>)}, {0, nullptr}}};
    return nb::class_<T>(scope, name, doc, nb::type_slots(slots.data()));
  } else {
    return nb::class_<T>(scope, name, doc);
  }
}

}  // namespace leomimo::python
