#pragma once

#include <leomimo/array/basis.hpp>

namespace leomimo::detail {

/// Responses of an array: by direction if it is planar, and otherwise as they were measured.
struct Responses {
  PlanarArray array;
  Eigen::Matrix2Xd directions{};
  Eigen::MatrixXcd measured{};  ///< It has rows only if the array is not planar.

  [[nodiscard]] bool planar() const { return measured.rows() == 0; }
  [[nodiscard]] Index size() const { return planar() ? directions.cols() : measured.cols(); }
  [[nodiscard]] Index antennas() const { return planar() ? array.size() : measured.rows(); }

  /// The M entries of response k.
  void write(Index k, std::complex<double>* out) const {
    if (planar()) return array.write_response(directions(0, k), directions(1, k), out);
    std::copy_n(&measured(0, k), antennas(), out);
  }

  [[nodiscard]] Responses select(const std::vector<Index>& chosen) const {
    Responses part{array, Eigen::Matrix2Xd(2, planar() ? count(chosen) : 0),
                   Eigen::MatrixXcd(measured.rows(), count(chosen))};
    for (Index i = 0; i < count(chosen); ++i) {
      if (planar()) std::copy_n(&directions(0, chosen[to_size(i)]), 2, &part.directions(0, i));
      if (!planar()) write(chosen[to_size(i)], &part.measured(0, i));
    }
    return part;
  }

  /// These, and then `more` of the same array.
  [[nodiscard]] Responses joined(const Responses& more) const {
    Responses all{array, Eigen::Matrix2Xd(2, planar() ? size() + more.size() : 0),
                  Eigen::MatrixXcd(measured.rows(), size() + more.size())};
    std::copy_n(more.directions.data(), planar() ? more.directions.size() : 0,
                std::copy_n(directions.data(), planar() ? directions.size() : 0, all.directions.data()));
    std::copy_n(more.measured.data(), more.measured.size(),
                std::copy_n(measured.data(), measured.size(), all.measured.data()));
    return all;
  }

  /// The fewest that beams need under these limits on the antennas; see BeamLayout.
  [[nodiscard]] Index parts(const Eigen::VectorXd& limits_w = {}) const { return planar() ? array.parts(limits_w) : 2; }

  /// These responses must outlive it.
  [[nodiscard]] BeamLayout layout(Index parts) const {
    return planar() ? array.layout(parts) : BeamLayout{antennas(), 2};
  }

  template <class T>
  void write_basis(Basis<T>& basis, Index parts) const {
    planar() ? basis.assign(array, directions, parts) : basis.assign(measured);
  }

  /// Writes `parts` columns f for each response g, such that |g^H w|^2 is the sum of (f . w)^2 for w in that layout.
  /// With `factors`, each response is taken its factor times.
  template <class T>
  void write_columns(Index parts, Padded<T>& out, const double* factors = nullptr) const {
    if (size() == 0) return out.resize(parts * antennas(), 0);
    Basis<T> basis;
    write_basis(basis, parts);
    std::vector<double> lengths;
    for (Index j = 0; j < parts * size(); ++j)
      lengths.push_back(std::sqrt(basis.norms()[j / parts]) * (factors != nullptr ? factors[j / parts] : 1));
    kernels<T>().select(basis.columns(), {count(lengths), nullptr, lengths.data()}, out);
    out.clear_padding();
  }
};

}  // namespace leomimo::detail
