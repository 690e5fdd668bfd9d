// A host that calls the UMAT from several threads, for the sanitizers. Arguments: NSTATV, PROPS.
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <vector>

using D = double*;
using I = int*;
extern "C" void umat_(D, D, D, D, D, D, D, D, D, D, D, D, D, D, D, D, D, D, char*, I, I, I, I, D, I,
                      D, D, D, D, D, D, I, I, I, I, I, I);

// Each array has exactly its size, so that a step past its end is seen.
std::vector<double> follow(int nstatv, int ntens, double lambda_1, std::vector<double> props) {
  std::vector<double> stress(ntens), state(nstatv), tangent(ntens * ntens), strain(ntens),
      increment(ntens), fields{lambda_1, 0.6 * (1 - lambda_1)};
  double dt = 1, pnewdt = 1, spare[9] = {};
  int ndi = 3, nshr = ntens - 3, nprops = props.size(), one = 1;
  char name[80] = {};
  for (int step = 0; step < 12; ++step) {
    for (int i = 0; i < ntens; ++i) increment[i] = 0.002 * (1 - step % 5 / 2) * (i - 1.5);
    umat_(stress.data(), state.data(), tangent.data(), spare, spare, spare, spare, spare, spare,
          spare, strain.data(), increment.data(), spare, &dt, spare, spare, fields.data(), spare,
          name, &ndi, &nshr, &ntens, &nstatv, props.data(), &nprops, spare, spare, &pnewdt, spare,
          spare, spare, &one, &one, &one, &one, &one, &one);
    if (pnewdt < 1) std::exit(3);
    for (int i = 0; i < ntens; ++i) strain[i] += increment[i];
  }
  return stress;
}

int main(int count, char** arguments) {
  std::vector<double> props;
  for (int i = 2; i < count; ++i) props.push_back(std::atof(arguments[i]));
  const auto own = [&](int t) {
    return follow(std::atoi(arguments[1]), t ? 6 : 4, 0.5 + 0.1 * t, props);
  };
  std::vector<std::vector<double>> results(4);
  std::vector<std::thread> threads;
  for (int t = 0; t < 4; ++t) threads.emplace_back([&, t] { results[t] = own(t); });
  for (std::thread& thread : threads) thread.join();
  for (int t = 0; t < 4; ++t)
    if (results[t] != own(t) || results[t][0] == 0) return 4;
  std::puts("same");
}
