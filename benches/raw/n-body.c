#include <math.h>

#include "../peers/driver.h"

/* Each body is seven doubles: its position, its velocity and its mass. */
enum { VELOCITY = 3, MASS = 6, WIDTH = 7 };

static void attract(double *bodies, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        double *p = bodies + i * WIDTH;
        for (int64_t j = i + 1; j < count; j++) {
            double *q = bodies + j * WIDTH;
            double dx = p[0] - q[0], dy = p[1] - q[1], dz = p[2] - q[2];
            double square = dx * dx + dy * dy + dz * dz;
            double scale = 0.01 / (square * sqrt(square));
            double on_p = q[MASS] * scale, on_q = p[MASS] * scale;
            p[3] -= dx * on_p, p[4] -= dy * on_p, p[5] -= dz * on_p;
            q[3] += dx * on_q, q[4] += dy * on_q, q[5] += dz * on_q;
        }
    }
}

static void move(double *bodies, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        double *p = bodies + i * WIDTH;
        p[0] += 0.01 * p[3], p[1] += 0.01 * p[4], p[2] += 0.01 * p[5];
    }
}

static uint64_t run(int64_t count) {
    double *bodies = zeroed(count * WIDTH, sizeof(double));
    bodies[MASS] = 40;
    for (int64_t i = 1; i < count; i++) {
        double *p = bodies + i * WIDTH, radius = 5.0 * (double)i;
        p[0] = radius, p[2] = 0.1 * (double)i, p[VELOCITY + 1] = sqrt(40 / radius), p[MASS] = 0.001;
    }
    int64_t step_count = 100000000 / (count * count);
    for (int64_t step = 0; step < step_count; step++) {
        attract(bodies, count);
        move(bodies, count);
    }
    return (uint64_t)(fabs(bodies[WIDTH]) * 1e9);
}
