#include <Eigen/Cholesky>
#include <map>

#include "support/catch.hpp"
#include "support/wide_kernels.hpp"

namespace {

using detail::Padded;

/// Gaussian entries, with NaN in the padding to show any kernel that lets it in.
template <class T>
Padded<T> poisoned(const MatrixXd& entries) {
  Padded<T> out;
  out.assign(MatrixXd::Constant(detail::round_up(entries.rows(), 16), detail::round_up(entries.cols(), 16), NAN));
  out.assign(entries);
  return out;
}

template <class T>
void for_each_level_and_size(const std::function<void(const detail::Kernels<T>&, Index, double)>& check) {
  std::map<std::string, const detail::Kernels<T>*> levels;
  for (const char* level : detail::kKernelLevels) levels[level] = detail::find_kernels<T>(level);
  levels["16 lanes on the baseline"] = wide_kernels<T>();
  for (const auto& entry : levels) {
    const std::string& level = entry.first;
    const detail::Kernels<T>* kernels = entry.second;
    if (kernels == nullptr) continue;
    for (const Index n : {1, 2, 3, 7, 8, 9, 15, 16, 17, 24, 31, 33, 47, 64, 65, 100, 137}) {
      CAPTURE(level, n);
      check(*kernels, n, 200 * std::numeric_limits<T>::epsilon() * std::sqrt(n));
    }
  }
}

}  // namespace

TEMPLATE_TEST_CASE("every level inverts as Eigen's Cholesky does", "[kernels]", float, double) {
  for_each_level_and_size<TestType>([](const detail::Kernels<TestType>& run, Index n, double margin) {
    const MatrixXd root = gaussian(n, n, Random(1)).real();
    const MatrixXd a = root * root.transpose() / n;
    const MatrixXd identity = MatrixXd::Identity(n, n);
    Padded<TestType> out = poisoned<TestType>(a);
    Padded<TestType> scratch = out;
    REQUIRE(run.invert(poisoned<TestType>(a), 0.5, out, scratch));
    CHECK(distance(out.view(), MatrixXd(MatrixXd(a + 0.5 * identity).llt().solve(identity))) < margin);
    MatrixXd indefinite = a;
    indefinite(n - 1, n - 1) = -1;
    CHECK_FALSE(run.invert(poisoned<TestType>(indefinite), 0.5, out, scratch));
  });
}

TEMPLATE_TEST_CASE("every level inverts Hermitian and large matrices as Eigen's Cholesky does", "[kernels]", float,
                   double) {
  const auto real_form = [](const MatrixXcd& z) {
    MatrixXd out(2 * z.rows(), 2 * z.cols());
    for (Index j = 0; j < z.cols(); ++j) {
      for (Index i = 0; i < z.rows(); ++i)
        out.block<2, 2>(2 * i, 2 * j) << z(i, j).real(), -z(i, j).imag(), z(i, j).imag(), z(i, j).real();
    }
    return out;
  };
  for_each_level_and_size<TestType>([&](const detail::Kernels<TestType>& run, Index n, double margin) {
    const MatrixXd root = real_form(gaussian(n, n, Random(1)));
    const MatrixXd a = root * root.transpose() / n;
    const MatrixXd identity = MatrixXd::Identity(2 * n, 2 * n);
    for (const auto& [invert, parts] : {std::pair{run.invert, 1}, {run.invert_hermitian, 2}}) {
      Padded<TestType> out = poisoned<TestType>(a);
      Padded<TestType> scratch = out;
      REQUIRE(invert({poisoned<TestType>(a), parts}, 0.5, out, scratch));
      CHECK(distance(out.view(), MatrixXd(MatrixXd(a + 0.5 * identity).llt().solve(identity))) < margin);
    }
  });
}

TEMPLATE_TEST_CASE("every level's logarithms and draws are the standard library's and Random's", "[kernels]", float,
                   double) {
  using T = TestType;
  for_each_level_and_size<T>([](const detail::Kernels<T>& run, Index n, double /*margin*/) {
    Vector<T> x = (15 * gaussian(n, 1, Random(1)).real()).array().exp().cast<T>();
    x[0] = 0;
    Vector<T> logs(n);
    run.log1p(x.data(), n, logs.data());
    for (Index i = 0; i < n; ++i)
      CHECK_NEAR(logs[i], std::log1p(x[i]), 4 * std::numeric_limits<T>::epsilon() * logs[i]);
    VectorXcd drawn(detail::kNormalTries);
    const Index kept = run.complex_normals(0x9e3779b97f4a7c15 * to_size(n), 0, drawn.data());
    CHECK(distance(drawn.head(kept), gaussian(kept, 1, Random(0x9e3779b97f4a7c15 * to_size(n)))) < 1e-12);
  });
}

TEMPLATE_TEST_CASE("every level multiplies as Eigen does", "[kernels]", float, double) {
  for_each_level_and_size<TestType>([](const detail::Kernels<TestType>& run, Index n, double margin) {
    const MatrixXd a = gaussian(n, 2 * n + 1, Random(1)).real();
    const MatrixXd b = gaussian(2 * n + 1, n + 5, Random(2)).real();
    Padded<TestType> out;
    run.multiply(poisoned<TestType>(a), as_is(poisoned<TestType>(b)), out);
    CHECK(distance(out.view(), MatrixXd(a * b)) < margin);
    run.multiply(poisoned<TestType>(a), transposed(poisoned<TestType>(b.transpose())), out);
    CHECK(distance(out.view(), MatrixXd(a * b)) < margin);
    MatrixXd sparse = gaussian(2 * n + 1, 2 * n + 1, Random(3)).real().cwiseMax(0);
    sparse.col(0).setOnes();
    sparse.col(1).setZero();
    run.multiply_sparse(poisoned<TestType>(a), poisoned<TestType>(sparse), out);
    CHECK(distance(out.view(), MatrixXd(a * sparse)) < margin);
  });
}

TEMPLATE_TEST_CASE("every level's other kernels agree with the plain ones", "[kernels]", float, double) {
  using T = TestType;
  for_each_level_and_size<T>([](const detail::Kernels<T>& run, Index n, double margin) {
    const Padded<T> a = poisoned<T>(gaussian(2 * n, n + 2, Random(1)).real());
    const Padded<T> b = poisoned<T>(gaussian(2 * n, n + 2, Random(2)).real());
    const Padded<T> odd = poisoned<T>(gaussian(n, n + 2, Random(3)).real());
    const Padded<T> six = poisoned<T>(gaussian(6, n + 2, Random(4)).real());
    const Padded<T> bias = poisoned<T>(gaussian(n, 1, Random(6)).real());
    const VectorXd factors = gaussian(n + 2, 1, Random(5)).real();
    const Vector<T>& weights = factors.cast<T>();
    std::vector<Index> columns;
    for (Index j = n; j >= 0; j -= 2) columns.push_back(j);
    const detail::Selection chosen{count(columns), columns.data(), factors.data()};
    const auto agree = [&](const std::function<void(const detail::Kernels<T>&, Padded<T>&)>& call) {
      Padded<T> fast = odd;
      Padded<T> plain = odd;
      call(run, fast);
      call(detail::plain::kTable<T>, plain);
      return distance(fast.view(), plain.view()) < margin;
    };
    CHECK(agree([&](auto& k, auto& out) { k.select(odd, chosen, out); }));
    CHECK(agree([&](auto& k, auto& out) { k.scale(odd, chosen, bias.col(0), out); }));
    CHECK(agree([&](auto& k, auto& out) { k.add_multiple(odd.col(1), 2, odd.stride(), out.col(0)); }));
    CHECK(agree([&](auto& k, auto& out) { out(0, 0) = static_cast<T>(k.dot(a.col(0), b.col(0), 2 * n / 16 * 16)); }));
    CHECK(agree([&](auto& k, auto& out) { k.axis_responses(n, 1.7, factors.data(), 2, (n + 2) / 2, out); }));
    CHECK(agree([&](auto& k, auto& out) { k.element_responses(factors.data(), 1, 0.7, factors.data(), 1, n, out); }));
    CHECK(agree([&](auto& k, auto& out) {
      std::decay_t<decltype(out)> turned;
      turned.assign(odd.view().transpose());
      k.multiply_symmetric(odd, turned, out);
    }));
    CHECK(agree([&](auto& k, auto& out) { k.select_transposed(odd, chosen, out); }));
    CHECK(agree([&](auto& k, auto& out) { k.combine(odd, chosen, out); }));
    CHECK(agree([&](auto& k, auto& out) { k.hadamard(a, b, out); }));
    CHECK(agree([&](auto& k, auto& out) { k.row_dots(a, b, weights.data(), out); }));
    CHECK(agree([&](auto& k, auto& out) { k.row_dots(odd, odd, nullptr, out); }));
    CHECK(agree([&](auto& k, auto& out) {
      std::decay_t<decltype(out)> middle;
      middle.assign(gaussian(a.cols(), odd.cols(), Random(4)).real() / static_cast<double>(a.cols()));
      std::decay_t<decltype(out)> x;
      x.assign(gaussian(a.rows(), odd.cols(), Random(5)).real());
      k.bilinear_forms(a, middle, x, out);
    }));
    CHECK(agree([&](auto& k, auto& out) { k.row_dots({a, 2}, b, weights.data(), out); }));
    const std::vector<detail::Entry<T>> entries{{2, 0, 3}, {1, 2, -1}, {1, 0, 2}};
    CHECK(agree([&](auto& k, auto& out) { k.add_listed(odd, entries.data(), count(entries), out); }));
    CHECK(agree([&](auto& k, auto& out) { k.add_products(odd.col(1), odd.col(2), odd.stride(), out.col(0)); }));
    CHECK(agree([&](auto& k, auto& out) { k.column_norms(odd, out); }));
    CHECK(agree(
        [&](auto& k, auto& out) { k.weighted_sum(odd.col(1), 2, out.col(0), -3, nullptr, odd.stride(), out.col(0)); }));
    CHECK(agree([&](auto& k, auto& out) {
      k.separate(gaussian(n * (n + 2), 1, Random(7)).real().template cast<T>().eval().data(), out);
    }));
    CHECK(agree([&](auto& k, auto& out) {
      out.assign(MatrixXd::Ones(n * (n + 2), 1));
      k.add_joined(odd, out.col(0));
    }));
    CHECK(agree([&](auto& k, auto& out) { k.kronecker(six, a, 3 * n, out); }));
    CHECK(agree([&](auto& k, auto& out) { k.activate(bias, 0, out); }));
    CHECK(agree([&](auto& k, auto& out) {
      out.assign(MatrixXd::Zero(2 * n, 1));
      k.unfold(odd.col(0), n, {0.5, -2}, reinterpret_cast<std::complex<T>*>(out.col(0)));
    }));
  });
}

TEMPLATE_TEST_CASE("every level blends and screens a grid as the plain kernels do", "[kernels]", float, double) {
  using T = TestType;
  for_each_level_and_size<T>([](const detail::Kernels<T>& run, Index n, double margin) {
    const Index stride = detail::round_up(n + 16, 16);
    const Index size = 2 * stride;
    const Padded<T> grid = poisoned<T>(gaussian(stride, 20, Random(1)).real().cwiseAbs());
    Padded<T> down = poisoned<T>(gaussian(n, 2, Random(2)).real());
    down.clear_padding();
    const auto agree = [&](const std::function<double(const detail::Kernels<T>&, Padded<T>&)>& call) {
      Padded<T> fast = grid;
      Padded<T> plain = grid;
      const double difference = call(run, fast) - call(detail::plain::kTable<T>, plain);
      return distance(fast.view(), plain.view()) < margin && std::abs(difference) < margin * to_real(size);
    };
    const std::vector<detail::Stencil> list{{3, 0, 1}, {static_cast<int>(stride), 1, 0}, {5, 1, 1}};
    for (const Index taps : {4, 8, 16}) {
      const Padded<T> across = poisoned<T>(gaussian(taps, 2, Random(3)).real());
      for (const Index parts : {1, 2}) {
        const detail::Stencils<T> stencils{list.data(), count(list), across, down, parts};
        CHECK(agree([&](auto& k, auto& out) { return k.gather(grid, stencils, out.col(0)), 0; }));
        CHECK(agree([&](auto& k, auto& out) { return k.scatter(grid.col(1), stencils, out), 0; }));
      }
      for (const Index step : {Index{1}, stride})
        CHECK(agree([&](auto& k, auto& out) {
          return k.filter(grid.col(0) + 1, across.col(0), taps, step, size, out.col(0)), 0;
        }));
      CHECK(agree([&](auto& k, auto& out) {
        return k.spread(grid.col(0), across.col(0), taps, stride, stride, out.col(0) + 1), 0;
      }));
    }
    const T largest = run.largest_product(grid.col(0), grid.col(2), size);
    CHECK(largest == grid.view().leftCols(2).cwiseProduct(grid.view().middleCols(2, 2)).maxCoeff());
    CHECK(agree([&](auto& k, auto& out) {
      return k.raise_products(grid.col(0), grid.col(2), size, 1 / largest, T(0.1), 2, out.col(0));
    }));
    CHECK(agree([&](auto& k, auto& out) {
      return k.weighted_sum(grid.col(0), 2, grid.col(2), -1, grid.col(4), size, out.col(0));
    }));
    const auto screened = [&](const detail::Kernels<T>& k) {
      std::vector<int> found(to_size(size + 1));
      found.resize(to_size(k.screen(grid.col(2), stride, grid.col(6), size, 1, found.data())));
      return found;
    };
    CHECK((screened(run) == screened(detail::plain::kTable<T>) && !screened(run).empty()));
  });
}

TEMPLATE_TEST_CASE("every level sums along diagonals as the plain kernel does", "[kernels]", float, double) {
  using T = TestType;
  for_each_level_and_size<T>([](const detail::Kernels<T>& run, Index n, double margin) {
    const ComplexMatrix<T> r = gaussian(n, n, Random(1)).cast<std::complex<T>>();
    const Padded<T> lines = poisoned<T>(gaussian(Padded<T>::kLine, 4 * n, Random(2)).real());
    Padded<T> fast = lines;
    Padded<T> plain = lines;
    run.add_diagonals(r.data(), lines.col(0), lines.col(2 * n), n, fast.col(0));
    detail::plain::add_diagonals(r.data(), lines.col(0), lines.col(2 * n), n, plain.col(0));
    CHECK(distance(fast.view(), plain.view()) < margin);
    CHECK(distance(fast.view(), lines.view()) > 0.01);
  });
}

TEST_CASE("a 64-bit ARM or an x86 with AVX2 has vector kernels", "[kernels]") {
#if defined(__aarch64__)
  CHECK(detail::find_kernels<float>("neon") != nullptr);
#elif defined(__x86_64__)
  CHECK((detail::find_kernels<float>("avx2") != nullptr) ==
        (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")));
#endif
  CHECK(detail::find_kernels<float>(kernel_level()) == &detail::kernels<float>());
}
