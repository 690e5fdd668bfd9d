// Large rotations: from a host's measures to the logarithmic strain in the material's frame.
#pragma once
#include "../core/frame.hpp"
#include "../core/principal.hpp"

namespace fedmn {

using Rotation = std::array<double, 9>;  // row by row

// Rodrigues' formula. The vector is the axis times the angle.
inline Rotation rotation_of(const Vector3<double>& vector) {
  const double angle = norm(vector), c = std::cos(angle), s = std::sin(angle), k = 1.0 - c;
  const auto [x, y, z] = plus(Vector3<double>{}, angle > 0.0 ? 1.0 / angle : 0.0, vector);
  return {c + k * x * x,     k * x * y - s * z, k * x * z + s * y, k * x * y + s * z, c + k * y * y,
          k * y * z - s * x, k * x * z - s * y, k * y * z + s * x, c + k * z * z};
}

// Its inverse, through the quaternion q. Of the rows of 4 q ⊗ q, the largest is the most exact.
inline Vector3<double> vector_of(const Rotation& r) {
  const double rows[4][4] = {{1 + r[0] + r[4] + r[8], r[7] - r[5], r[2] - r[6], r[3] - r[1]},
                             {r[7] - r[5], 1 + r[0] - r[4] - r[8], r[1] + r[3], r[2] + r[6]},
                             {r[2] - r[6], r[1] + r[3], 1 - r[0] + r[4] - r[8], r[5] + r[7]},
                             {r[3] - r[1], r[2] + r[6], r[5] + r[7], 1 - r[0] - r[4] + r[8]}};
  int best = 0;
  for (int i = 1; i < 4; ++i) best = rows[i][i] > rows[best][best] ? i : best;
  const Vector3<double> axis{rows[best][1], rows[best][2], rows[best][3]};
  const double sine = norm(axis);
  return plus(Vector3<double>{}, sine > 0 ? 2 * std::atan2(sine, rows[best][0]) / sine : 0.0, axis);
}

inline Rotation product(const Rotation& a, const Rotation& b) {
  Rotation out{};
  for (int i = 0; i < 9; ++i)
    for (int k = 0; k < 3; ++k) out[i] += a[i / 3 * 3 + k] * b[3 * k + i % 3];
  return out;
}

// The strain ε = ½ ln(1 + 2E) of Green's strain E, and the way back for what is conjugate to it.
//
// Along the principal axes, with the divided differences f[…] of f(E) = ½ ln(1 + 2E), the second
// Piola–Kirchhoff stress is S_ab = f[a, b] T_ab. At a fixed T, it changes by
// δS_ab = Σ_c f[a, c, b] (T_ac δE_cb + δE_ac T_cb) (Daleckii and Krein).
class LogarithmicStrain {
 public:
  explicit LogarithmicStrain(const Mandel<double>& green) : green_(green), axes_(green_.axes) {}

  Mandel<double> strain() const {
    Mandel<double> own{};
    for (int a = 0; a < 3; ++a) own[a] = 0.5 * std::log1p(2 * green_.values[a]);
    return axes_.to_global(own);
  }

  // Turns the stress T and ∂T/∂ε into S and ∂S/∂E.
  void pull_back(Mandel<double>& stress, Stiffness<double>& tangent) const {
    constexpr int row[6] = {0, 1, 2, 0, 0, 1}, column[6] = {0, 1, 2, 1, 2, 2};
    const Mandel<double> conjugate = axes_.to_local(stress);
    Stiffness<double> own = axes_.to_local(tangent);
    Mandel<double> factors;
    for (int i = 0; i < 6; ++i) {
      factors[i] = difference(green_.values[row[i]], green_.values[column[i]]);
      stress[i] = factors[i] * conjugate[i];
    }
    for (int i = 0; i < 6; ++i) {
      for (int j = 0; j <= i; ++j) {
        const int a = row[i], b = column[i];
        Mandel<double> change{};
        change[j] = 1.0;
        double sum = 0.0;
        for (int c = 0; c < 3; ++c)
          sum += second_difference(a, c, b) * (entry(conjugate, a, c) * entry(change, c, b) +
                                               entry(change, a, c) * entry(conjugate, c, b));
        own(i, j) = factors[i] * own(i, j) * factors[j] + (i < 3 ? sum : sum / sqrt_half);
      }
    }
    stress = axes_.to_global(stress);
    tangent = axes_.to_global(own);
  }

 private:
  static double entry(const Mandel<double>& tensor, int a, int b) {
    return a == b ? tensor[a] : sqrt_half * tensor[2 + a + b];
  }

  static double difference(double x, double y) {
    const double ratio = 2 * (x - y) / (1 + 2 * y);
    return (ratio == 0.0 ? 1.0 : std::log1p(ratio) / ratio) / (1 + 2 * y);
  }

  double second_difference(int a, int b, int c) const {
    Vector3<double> x{green_.values[a], green_.values[b], green_.values[c]};
    std::sort(x.begin(), x.end());
    if (x[2] - x[0] > 1e-6)
      return (difference(x[2], x[1]) - difference(x[1], x[0])) / (x[2] - x[0]);
    return -1.0 / ((1 + 2 * x[0]) * (1 + 2 * x[2]));
  }

  Principal green_;
  Frame<double> axes_;
};

}  // namespace fedmn
