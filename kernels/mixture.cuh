// Kernels for a mixture of subspaces, in float64 only. Their columns are samples, so a thread
// can work through a small matrix of its own while its neighbours read the neighbouring entries.

__device__ inline i64 packed(i64 p, i64 q) { return p > q ? p * (p + 1) / 2 + q : q * (q + 1) / 2 + p; }

#define FORM(p, q) AT(forms, packed(p, q) * rows + i, j)

// The symmetric sweep, as on the CPU. It leaves −P⁻¹, m and c − hᵀm in the places of P, h and c.
KERNEL(posterior)(i64 rows, i64 cols, MATRIX(forms), MATRIX(nlls), i64 order) {
	EACH_ENTRY {
		real log_determinant = 0;
		for (i64 pivot = 0; pivot < order; pivot++) {
			real inverse = 1 / FORM(pivot, pivot);
			log_determinant += log(FORM(pivot, pivot));
			for (i64 p = 0; p <= order; p++) {
				if (p == pivot) continue;
				real factor = FORM(p, pivot) * inverse;
				for (i64 q = 0; q <= p; q++) {
					if (q != pivot) FORM(p, q) -= factor * FORM(q, pivot);
				}
			}
			for (i64 p = 0; p <= order; p++) FORM(p, pivot) = p == pivot ? -inverse : FORM(p, pivot) * inverse;
		}
		AT(nlls, i, j) = FORM(order, order) + log_determinant;
		FORM(order, order) = 1;
		for (i64 p = 0; p < order; p++) {
			for (i64 q = 0; q <= p; q++) FORM(p, q) = FORM(order, p) * FORM(order, q) - FORM(p, q);
		}
	}
}

// The shape is that of total, which has one row.
KERNEL(softmax)(i64 rows, i64 cols, MATRIX(nlls), MATRIX(total), i64 count, real cutoff) {
	EACH_ENTRY {
		real least = AT(nlls, 0, j), sum = 0;
		for (i64 k = 1; k < count; k++) least = AT(nlls, k, j) < least ? AT(nlls, k, j) : least;
		for (i64 k = 0; k < count; k++) {
			real excess = AT(nlls, k, j) - least;
			AT(nlls, k, j) = excess > cutoff ? 0 : exp(-excess / 2);
			sum += AT(nlls, k, j);
		}
		for (i64 k = 0; k < count; k++) AT(nlls, k, j) /= sum;
		AT(total, i, j) = least - 2 * log(sum);
	}
}

KERNEL(weigh)(i64 rows, i64 cols, MATRIX(moments), MATRIX(responsibilities), MATRIX(weights), i64 count) {
	EACH_ENTRY AT(moments, i, j) *= AT(responsibilities, i % count, j) * AT(weights, 0, j);
}
