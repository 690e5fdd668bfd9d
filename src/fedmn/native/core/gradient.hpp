// Derivatives by a network's weights and angles, summed from those by each laminate's own.
#pragma once
#include "tree.hpp"

namespace fedmn {

template <class T>
class Gradient {
 public:
  std::vector<T> sines, cosines;  // as `Tree::orient` gives them

  Gradient(const Tree& tree, std::size_t leaves)
      : tree_(tree),
        angles_(2 * tree.shapes * (leaves - 1), 0.0),
        by_node_weight_(2 * leaves - 1, 0.0) {}

  // The orientation of the samples that are added next.
  void orient(T lambda_1, T lambda_2) {
    shape_ = tree_.shape_functions(lambda_1, lambda_2);
    tree_.orient(shape_, sines, cosines);
  }

  // The derivatives by c₁ and by the normal of `node`, which is the laminate `index`.
  FEDMN_INLINE void add(const Node& node, int index, T by_fraction, const Vector3<T>& by_normal) {
    by_node_weight_[2 * node.origin + 1] += (1.0 - node.fraction) / node.weight * by_fraction;
    by_node_weight_[2 * node.origin + 2] -= node.fraction / node.weight * by_fraction;
    const T *sine = &sines[2 * index], *cosine = &cosines[2 * index];
    const T by_polar =
        cosine[0] * (by_normal[0] * cosine[1] + by_normal[1] * sine[1]) - by_normal[2] * sine[0];
    const T by_azimuth = sine[0] * (by_normal[1] * cosine[1] - by_normal[0] * sine[1]);
    T* angles = &angles_[2 * tree_.shapes * node.origin];
    for (int m = 0; m < tree_.shapes; ++m) {
      angles[m] += by_polar * shape_[m];
      angles[tree_.shapes + m] += by_azimuth * shape_[m];
    }
  }

  // Sums the lanes, and each leaf's derivatives from the root down. Ends the gradient's use.
  void finish(const double* weights, double* by_weights, double* by_angles) {
    const std::size_t leaves = (by_node_weight_.size() + 1) / 2;
    for (std::size_t i = 0; i < angles_.size(); ++i) by_angles[i] = total(angles_[i]);
    for (std::size_t h = 1; h < by_node_weight_.size(); ++h)
      by_node_weight_[h] += by_node_weight_[(h - 1) / 2];
    double sum = 0.0;
    for (std::size_t i = 0; i < leaves; ++i) sum += std::max(weights[i], 0.0);
    for (std::size_t i = 0; i < leaves; ++i)
      by_weights[i] = weights[i] > 0.0 ? total(by_node_weight_[leaves - 1 + i]) / sum : 0.0;
  }

 private:
  static double total(const T& x) {
    double sum = 0.0;
    for (int l = 0; l < T::width; ++l) sum += lane(x, l);
    return sum;
  }

  const Tree& tree_;
  std::array<T, 6> shape_;
  std::vector<T> angles_, by_node_weight_;  // for each node of the perfect tree
};

}  // namespace fedmn
