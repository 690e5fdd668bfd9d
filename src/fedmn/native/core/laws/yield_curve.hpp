// The kinds of hardening.hpp as plain curves σ(p), whose constants may differ from lane to lane.
#pragma once
#include <vector>

#include "../elementary.hpp"

namespace fedmn {

enum class HardeningKind { linear, exponential, power, table };

template <class T>
class YieldCurve {
 public:
  struct Point {
    T stress, slope;  // an infinite slope at p = 0 is given as 0
  };

  // The constants are those of the kind's struct in hardening.hpp, in their order.
  YieldCurve(HardeningKind kind, std::vector<T> constants) : kind_(kind) {
    const std::vector<T>& c = constants;
    if (kind == HardeningKind::table) {
      table_ = std::move(constants);
      return;
    }
    sigma_0_ = c[0];
    k_ = c[kind == HardeningKind::exponential ? 3 : 1];
    if (kind == HardeningKind::power) exponent_ = c[2];
    if (kind != HardeningKind::exponential) return;
    const auto saturates = c[1] > c[0] && c[2] > c[3];
    span_ = select(saturates, c[1] - c[0], T(0.0));
    rate_ = select(saturates, (c[2] - c[3]) / larger(span_, T(tiny<T>)), T(1.0));
  }

  // The size of the terms that cancel in σ, which bounds its rounding.
  FEDMN_INLINE T span() const { return span_; }

  FEDMN_INLINE Point at(T p) const {
    if (kind_ == HardeningKind::linear) return {sigma_0_ + k_ * p, k_};
    if (kind_ == HardeningKind::exponential) {
      const T unsaturated = span_ * exp(-rate_ * p);
      return {sigma_0_ + k_ * p + (span_ - unsaturated), k_ + rate_ * unsaturated};
    }
    if (kind_ == HardeningKind::power) {
      const T positive = larger(p, T(tiny<T>));
      const T rise = select(p > tiny<T>, k_ * exp(exponent_ * log(positive)), T(0.0));
      return {sigma_0_ + rise, exponent_ * rise / positive};
    }
    const std::size_t count = table_.size() / 2;
    Point out{table_[count], 0.0};
    for (std::size_t i = 1; i < count && any(p >= table_[i - 1]); ++i) {
      const T slope = slope_before(i), into = p - table_[i - 1];
      out.stress += slope * smaller(larger(into, T(0.0)), table_[i] - table_[i - 1]);
      out.slope = select(into >= 0.0 && p < table_[i], slope, out.slope);
    }
    return out;
  }

  // ∫ σ from p to p + increment, where σ has the values `before` and `after`.
  FEDMN_INLINE T work(T p, T increment, T before, T after) const {
    if (kind_ == HardeningKind::linear) return 0.5 * (before + after) * increment;
    if (kind_ == HardeningKind::exponential)
      return (sigma_0_ + span_ + k_ * (p + 0.5 * increment)) * increment -
             (after - before - k_ * increment) / rate_;
    if (kind_ == HardeningKind::power)
      return sigma_0_ * increment +
             ((after - sigma_0_) * increment + (after - before) * p) / (exponent_ + 1.0);
    T area = before * increment;
    for (std::size_t i = 1; i < table_.size() / 2 && any(p + increment > table_[i - 1]); ++i) {
      const T from = smaller(larger(table_[i - 1] - p, T(0.0)), increment);
      const T to = smaller(larger(table_[i] - p, T(0.0)), increment);
      area += slope_before(i) * (to - from) * (increment - 0.5 * (from + to));
    }
    return area;
  }

 private:
  FEDMN_INLINE T slope_before(std::size_t i) const {
    const T* stress = table_.data() + table_.size() / 2;
    return (stress[i] - stress[i - 1]) / (table_[i] - table_[i - 1]);
  }

  HardeningKind kind_;
  T sigma_0_ = 0.0, k_ = 0.0, span_ = 0.0, rate_ = 1.0, exponent_ = 1.0;
  std::vector<T> table_;  // the plastic strains, then the stresses
};

}  // namespace fedmn
