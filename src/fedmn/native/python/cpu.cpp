// Tells which of the kernel modules this processor can run, narrowest first.
#include <nanobind/nanobind.h>

NB_MODULE(_cpu, m) {
  m.def("instruction_sets", [] {
    nanobind::list names;
    names.append("baseline");
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) names.append("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
      names.append("avx512");
#endif
    return names;
  });
}
