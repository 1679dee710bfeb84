// The state of a repair, as in internal/device/jobs/repair.go.

enum Plane {
	GIVEN, PRESENT, PROBABILITY,
	FILLED, MOVE, FILL_VARIANCE, ROW,
	NEAR_MISSING, RESIDUAL, CONTEXT, CROWDING,
	ESTIMATE, ABS_RESIDUAL, RELATIVE, VARIANCE,
};

// Entry (i, j) of a plane of the matrix e. Each plane has cols columns.
#define PLANE(plane) AT(e, i, (plane) * cols + j)

// A NaN becomes low.
template <typename T> __device__ T within(T value, T low, T high) { return value > high ? high : value > low ? value : low; }
