// A network's tree after compression, and its normals at an orientation.
#pragma once
#include <vector>

#include "elementary.hpp"
#include "laminate.hpp"

namespace fedmn {

// The perfect tree is numbered breadth first: node h has the children 2h + 1 and 2h + 2.
struct Node {
  static constexpr int laminate = -1;
  int phase;        // of a leaf: 0 for the matrix, 1 for the fiber
  int origin;       // the number in the perfect tree
  double weight;    // the volume fraction of the whole
  double fraction;  // of a laminate: the volume fraction of its first child
};

class Tree {
 public:
  // Children come before their parent, the first child's subtree before the second's.
  std::vector<Node> nodes;
  int laminates = 0, shapes;

  // Leaves alternate between fiber and matrix; a negative weight counts as zero.
  // `angles` has the shape (leaves − 1, 2, shapes): polar angle and azimuth.
  Tree(const double* weights, int leaves, const double* angles, int shapes) : shapes(shapes) {
    double total = 0.0;
    for (int i = 0; i < leaves; ++i) total += weights[i] > 0.0 ? weights[i] : 0.0;
    compress(0, weights, leaves, total);
    for (const Node& node : nodes) {
      if (node.phase != Node::laminate) continue;
      ++laminates;
      const double* row = angles + 2 * shapes * node.origin;
      angles_.insert(angles_.end(), row, row + 2 * shapes);
    }
  }

  // The paper's table 1; the number of functions tells which kind is meant.
  template <class T>
  std::array<T, 6> shape_functions(T lambda_1, T lambda_2) const {
    const T lambda_3 = 1.0 - lambda_1 - lambda_2;
    const T a = lambda_1 - lambda_2, b = 3.0 * lambda_3, c = 2.0 * (lambda_2 - lambda_3);
    if (shapes == 6)
      return {a * (2.0 * a - 1.0), b * (2.0 * b - 1.0), c * (2.0 * c - 1.0),
              4.0 * a * b,         4.0 * a * c,         4.0 * b * c};
    const T bubble = shapes == 4 ? 9.0 * a * b * c : T(0.0);
    return {a - bubble, b - bubble, c - bubble, 3.0 * bubble, 0.0, 0.0};
  }

  // Sines and cosines of the polar angle (at 2i) and the azimuth (at 2i + 1) of each laminate i.
  template <class T>
  void orient(const std::array<T, 6>& shape, std::vector<T>& sines, std::vector<T>& cosines) const {
    using Wide = NativeLanes<double>;
    constexpr int together = Wide::width / width_of<T>;  // one point fills the lanes with angles
    sines.assign((2 * laminates + together - 1) / together * together, T(0.0));
    cosines.resize(sines.size());
    for (int i = 0; i < 2 * laminates; ++i) {
      T angle = 0.0;
      for (int m = 0; m < shapes; ++m) angle += angles_[i * shapes + m] * shape[m];
      sines[i] = angle;
    }
    for (std::size_t i = 0; i < sines.size(); i += together) {
      double *sine_at = reinterpret_cast<double*>(&sines[i]),
             *cosine_at = reinterpret_cast<double*>(&cosines[i]);
      Wide sine, cosine;
      sine_cosine(Wide::load(sine_at), sine, cosine);
      sine.store(sine_at);
      cosine.store(cosine_at);
    }
  }

 private:
  // Drops empty branches, and merges a subtree of one phase into one leaf: its strain is uniform.
  double compress(int h, const double* weights, int leaves, double total) {
    if (h >= leaves - 1) {
      const int leaf = h - (leaves - 1);
      if (!(weights[leaf] > 0.0)) return 0.0;
      nodes.push_back({1 - leaf % 2, h, weights[leaf] / total, 0.0});
      return nodes.back().weight;
    }
    const double first = compress(2 * h + 1, weights, leaves, total);
    const double second = compress(2 * h + 2, weights, leaves, total);
    if (first > 0.0 && second > 0.0) {
      const int phase = nodes.back().phase;
      if (phase != Node::laminate && phase == nodes[nodes.size() - 2].phase) {
        nodes.pop_back();
        nodes.back().weight = first + second;
      } else {
        nodes.push_back({Node::laminate, h, first + second, first / (first + second)});
      }
    }
    return first + second;
  }

  std::vector<double> angles_;
};

template <class T>
FEDMN_INLINE Normal<T> normal_of(const std::vector<T>& sines, const std::vector<T>& cosines,
                                 int laminate) {
  const T* sine = &sines[2 * laminate];
  const T* cosine = &cosines[2 * laminate];
  return {sine[0] * cosine[1], sine[0] * sine[1], cosine[0]};
}

constexpr int max_depth = 16;

}  // namespace fedmn
