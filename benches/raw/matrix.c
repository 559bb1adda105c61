#include "../peers/driver.h"

static double *filled(int64_t n, int64_t period) {
    double *matrix = zeroed(n * n, sizeof(double));
    for (int64_t i = 0; i < n * n; i++) matrix[i] = (double)(i % period);
    return matrix;
}

static void add_product(double *c, const double *a, const double *b, int64_t n) {
    for (int64_t i = 0; i < n; i++) {
        for (int64_t k = 0; k < n; k++) {
            double factor = a[i * n + k];
            for (int64_t j = 0; j < n; j++) c[i * n + j] += factor * b[k * n + j];
        }
    }
}

static uint64_t run(int64_t n) {
    double *a = filled(n, 7), *b = filled(n, 11), *c = filled(n, 1);
    for (int round = 0; round < 20; round++) add_product(c, a, b, n);
    double sum = 0;
    for (int64_t i = 0; i < n * n; i++) sum += c[i];
    return (uint64_t)sum;
}
