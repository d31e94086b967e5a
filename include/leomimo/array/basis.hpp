#pragma once

#include <leomimo/array/planar_array.hpp>

namespace leomimo::detail {

/// The users' responses G as a real matrix F with unit columns in a BeamLayout. Folded, F is M x K. Complex, it is
/// 2M x 2K and holds g_k and j g_k. Either way F^T F stands for G^H G.
template <class T>
class Basis {
 public:
  /// In so many `parts`, or with 0 in the fewest that the array allows.
  void assign(const PlanarArray& array, const Eigen::Ref<const Eigen::Matrix2Xd>& directions, Index parts = 0) {
    if (parts == 0) parts = array.parts();
    if (array.listed() != nullptr) return assign_listed(array, directions, parts);
    if (parts == 1) return assign_separable(array.rectangle(), directions);
    whole_.resize(array.size(), directions.cols());
    for (Index k = 0; k < whole_.cols(); ++k) array.write_response(directions(0, k), directions(1, k), &whole_(0, k));
    assign(whole_);
  }

  void assign(const Eigen::Ref<const Eigen::MatrixXcd>& steering) {
    start(steering.rows(), steering.cols(), 2);
    norms_.resize(users_);
    columns_.resize(2 * antennas_, 2 * users_);
    for (Index k = 0; k < users_; ++k) {
      norms_[k] = steering.col(k).squaredNorm();
      const double scale = norms_[k] > 0 ? 1 / std::sqrt(norms_[k]) : 0;
      for (Index m = 0; m < antennas_; ++m) {
        const std::complex<T> entry(steering(m, k) * scale);
        columns_(2 * m, 2 * k) = columns_(2 * m + 1, 2 * k + 1) = entry.real();
        columns_(2 * m + 1, 2 * k) = entry.imag();
        columns_(2 * m, 2 * k + 1) = -entry.imag();
      }
    }
  }

  void reserve_complex(Index antennas, Index users) {
    norms_.resize(users);
    whole_.resize(antennas, users);
    columns_.reserve(2 * antennas, 2 * users);
    rows_.reserve(2 * users, 2 * antennas);
    x_.reserve(users, 2 * antennas);
    y_.reserve(2 * antennas, users);
  }

  /// The basis of diag(row_scale) F. It serves to solve with, not to write a precoder.
  void assign(const Basis& other, const Vector<T>& row_scale) {
    start(other.antennas_, other.users_, other.parts_);
    columns_.resize(other.columns_.rows(), other.columns_.cols());
    norms_.resize(users_);
    for (Index j = 0; j < columns_.cols(); ++j) {
      Eigen::Map<Vector<T>> column(columns_.col(j), columns_.rows());
      column = other.columns_.view().col(j).cwiseProduct(row_scale);
      const T norm = column.squaredNorm();
      if (norm > 0) column *= 1 / std::sqrt(norm);
      norms_[j / parts_] = norm;
    }
  }

  [[nodiscard]] Index antennas() const { return antennas_; }
  [[nodiscard]] Index users() const { return users_; }
  [[nodiscard]] Index parts() const { return parts_; }
  [[nodiscard]] BeamLayout layout() const { return {antennas_, parts_, array_.layout(parts_).order}; }

  /// The squared norms that the responses had before they were scaled to 1.
  [[nodiscard]] const Eigen::VectorXd& norms() const { return norms_; }

  /// F.
  [[nodiscard]] const Padded<T>& columns() const { return columns_; }

  /// F^T, made when first asked for.
  const Padded<T>& rows() {
    if (!std::exchange(has_rows_, true)) kernels<T>().select_transposed(columns_, {columns_.cols()}, rows_);
    return rows_;
  }

  /// F^T F, made when first asked for. A Upa's is the entrywise product of its two axes' own, which costs
  /// nx + ny terms an entry in place of M, and has no 0 / 0 at aliased directions.
  const Padded<T>& gram() {
    const Kernels<T>& run = kernels<T>();
    if (std::exchange(has_gram_, true)) return gram_;
    if (!separable_) {
      run.multiply_symmetric(rows(), columns_, gram_);
      return gram_;
    }
    run.multiply(folded_x_, transposed(folded_x_), gram_);
    run.multiply(folded_y_, transposed(folded_y_), axis_gram_);
    run.hadamard(gram_, axis_gram_, gram_);
    return gram_;
  }

  /// out = F^T beam. A Upa's two axes give it from a few numbers for each user, which stay in the cache.
  void amplitudes(const T* beam, Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    if (!separable_) {
      factors_.assign(beam, beam + columns_.rows());
      return run.combine(rows(), {count(factors_), nullptr, factors_.data()}, out);
    }
    square_.resize(folded_y_.cols(), folded_x_.cols());
    run.separate(beam, square_);
    run.bilinear_forms(folded_y_, square_, folded_x_, out);
  }

  /// gram(), or null if it has not been made.
  [[nodiscard]] const Padded<T>* known_gram() const { return has_gram_ ? &gram_ : nullptr; }

  /// out = column j of gram(), without making the rest.
  void overlaps(Index j, Padded<T>& out) {
    if (has_gram_) return kernels<T>().select(gram_, {1, &j}, out);
    if (!separable_) return amplitudes(columns_.col(j), out);
    for (const auto& [axis, product] : {std::pair{&folded_x_, &out}, {&folded_y_, &square_}}) {
      factors_.resize(to_size(axis->cols()));
      for (Index i = 0; i < axis->cols(); ++i) factors_[to_size(i)] = (*axis)(j, i);
      kernels<T>().combine(*axis, {axis->cols(), nullptr, factors_.data()}, *product);
    }
    kernels<T>().hadamard(out, square_, out);
  }

  /// |g_j^H g_k|^2 for every user j.
  void overlap_powers(Index k, Eigen::VectorXd& out) {
    Padded<T> column = Padded<T>::slim();
    overlaps(parts_ * k, column);
    out.resize(users_);
    for (Index j = 0; j < users_; ++j) out[j] = plain::dot(&column(parts_ * j, 0), &column(parts_ * j, 0), parts_);
  }

  /// Writes `amplitude` times the real column `beam` as the M antenna weights of `user`, in the paper's phases.
  template <class Out>
  void write_beam(const T* beam, Index user, double amplitude, std::complex<Out>* out) const {
    layout().write(beam, parts_ == 2 ? amplitude : amplitude * phases_[user], out);
  }

  /// The inverse of write_beam.
  template <class In>
  void read_beam(const std::complex<In>* in, Index user, T* beam) const {
    layout().read(in, parts_ == 2 ? 1 : std::conj(phases_[user]), beam);
  }

 private:
  void start(Index antennas, Index users, Index parts) {
    antennas_ = antennas;
    users_ = users;
    parts_ = parts;
    has_rows_ = has_gram_ = separable_ = false;
    array_ = {};
  }

  void assign_separable(const Upa& array, const Eigen::Ref<const Eigen::Matrix2Xd>& directions) {
    start(array.size(), directions.cols(), 1);
    phases_.setOnes(users_);
    norms_.setOnes(users_);
    along_axis(array.nx, array.dx, directions, 0, std::sqrt(2.0), folded_x_, x_);
    along_axis(array.ny, array.dy, directions, 1, 1.0, folded_y_, y_);
    kernels<T>().kronecker(x_, y_, antennas_, columns_);
    if (antennas_ % 2 == 1) columns_.view().row(antennas_ - 1).setConstant(static_cast<T>(std::pow(antennas_, -0.5)));
    for (std::complex<double>& phase : phases_)
      phase *= 1.5 - 0.5 * (phase.real() * phase.real() + phase.imag() * phase.imag());  // Back to modulus 1.
    separable_ = true;
  }

  void assign_listed(const PlanarArray& array, const Eigen::Ref<const Eigen::Matrix2Xd>& directions, Index parts) {
    const Kernels<T>& run = kernels<T>();
    start(array.size(), directions.cols(), parts);
    array_ = array;
    norms_.setOnes(users_);
    const Eigen::Matrix2Xd& positions = parts == 1 ? array.listed()->halved : array.listed()->centred;
    run.element_responses(positions.data(), positions.cols(), std::sqrt(2 / to_real(parts * antennas_)),
                          directions.data(), directions.outerStride(), users_, parts == 1 ? rows_ : x_);
    if (parts == 1) {
      phases_.resize(users_);
      for (Index k = 0; k < users_; ++k) phases_[k] = array.centre_phase(directions.col(k));
      rows_.resize(users_, antennas_);
      if (antennas_ % 2 == 1) rows_.view().col(antennas_ - 1).setConstant(static_cast<T>(std::pow(antennas_, -0.5)));
      has_rows_ = true;
      return run.select_transposed(rows_, {antennas_}, columns_);
    }
    run.select_transposed(x_, {x_.cols()}, y_);
    columns_.resize(2 * antennas_, 2 * users_);
    for (Index k = 0; k < users_; ++k) {
      const std::complex<T> phase(array.centre_phase(directions.col(k)));
      for (Index row = 0; row < 2 * antennas_; row += 2) {
        const T real = phase.real() * y_(row, k) - phase.imag() * y_(row + 1, k);
        const T imaginary = phase.real() * y_(row + 1, k) + phase.imag() * y_(row, k);
        columns_(row, 2 * k) = columns_(row + 1, 2 * k + 1) = real;
        columns_(row + 1, 2 * k) = imaginary;
        columns_(row, 2 * k + 1) = -imaginary;
      }
    }
  }

  /// One axis's centred responses: `folded`, a row per user, and times `scale` as pairs in the columns of `whole`.
  void along_axis(Index n, double spacing, const Eigen::Ref<const Eigen::Matrix2Xd>& directions, Index axis,
                  double scale, Padded<T>& folded, Padded<T>& whole) {
    kernels<T>().axis_responses(n, spacing, directions.data() + axis, directions.outerStride(), users_, folded);
    sources_.assign(to_size(2 * n), n - 1);
    factors_.assign(to_size(2 * n), 0);
    factors_[to_size(n / 2 * 2)] = scale;  // Any middle element.
    for (Index i = 0; i < n / 2 * 2; ++i) {
      const std::size_t mirror = to_size(2 * (n - 1 - i / 2) + i % 2);
      sources_[to_size(i)] = sources_[mirror] = i;
      factors_[to_size(i)] = scale * std::sqrt(0.5);
      factors_[mirror] = i % 2 == 0 ? factors_[to_size(i)] : -factors_[to_size(i)];
    }
    kernels<T>().select_transposed(folded, {2 * n, sources_.data(), factors_.data()}, whole);
    const double unit = std::sqrt(to_real(n) / 2);
    for (Index k = 0; k < users_ && n > 1; ++k)
      phases_[k] = times(phases_[k], {unit * folded(k, 0), -unit * folded(k, 1)});
  }

  Index antennas_ = 0, users_ = 0, parts_ = 1;
  bool has_rows_ = false, has_gram_ = false, separable_ = false;
  Padded<T> columns_, rows_, gram_, x_, y_, folded_x_, folded_y_, axis_gram_, square_;
  std::vector<Index> sources_;
  std::vector<double> factors_;
  Eigen::VectorXcd phases_;  ///< From centred responses to the paper's.
  Eigen::VectorXd norms_;
  Eigen::MatrixXcd whole_;
  PlanarArray array_;  ///< If its elements are listed. It holds the layout's order.
};

/// The kernel that inverts a matrix with `parts` rows and columns to a user or an antenna.
template <class T>
auto inversion(Index parts) {
  return parts == 2 ? kernels<T>().invert_hermitian : kernels<T>().invert;
}

/// out_ij = Re(a_ij conj(b_ij)) per pair of users, for matrices with `parts` rows and columns to a user.
template <class T>
void real_products(const Padded<T>& a, const Padded<T>& b, Index parts, Padded<T>& out) {
  if (parts == 1) return kernels<T>().hadamard(a, b, out);
  out.resize(a.rows() / 2, a.cols() / 2);
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) {
      out(i, j) = a(2 * i, 2 * j) * b(2 * i, 2 * j) + a(2 * i + 1, 2 * j) * b(2 * i + 1, 2 * j);
    }
  }
}

}  // namespace leomimo::detail
