// The kernels of the repair of images. internal/device/jobs/images.go gives their equations.

// A thread takes a column of HELD rows, which share its weights. Here i counts such strips, and x has depth rows.
KERNEL(band)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(weights), MATRIX(offsets), i64 taps, i64 depth) {
	EACH_ENTRY {
		const i64 top = i * HELD;
		const int present = min(depth - top, (i64)HELD);
		real sums[HELD] = {};
		for (i64 k = 0; k < taps; k++) {
			i64 column = j + (i64)AT(offsets, 0, k);
			if (column < 0 || column >= cols) continue;
			real weight = AT(weights, k, j);
			REPEAT(h, HELD) sums[h] += h < present ? weight * AT(x, top + h, column) : (real)0;
		}
		REPEAT(h, HELD) if (h < present) AT(dst, top + h, j) = sums[h];
	}
}

KERNEL(bilateral)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(guide), MATRIX(weights), MATRIX(offsets), i64 taps, real scale) {
	EACH_ENTRY {
		real sum = 0, level = AT(guide, i, j);
		for (i64 k = 0; k < taps; k++) {
			i64 column = j + (i64)AT(offsets, 0, k);
			if (column < 0 || column >= cols) continue;
			sum += AT(weights, k, j) * AT(x, i, column) * scale / (scale + fabs(AT(guide, i, column) - level));
		}
		AT(dst, i, j) = sum;
	}
}

KERNEL(contrast)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(y), MATRIX(scale)) {
	EACH_ENTRY {
		real distance = fabs(AT(x, i, j) - AT(y, i, j));
		AT(dst, i, j) = distance / (distance + AT(scale, i, j));
	}
}

KERNEL(clip)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), real low, real high) {
	EACH_ENTRY AT(dst, i, j) = within<real>(AT(x, i, j), low, high);
}

KERNEL(logistic)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), real most) {
	EACH_ENTRY AT(dst, i, j) = 1 / (1 + exp(-within<real>(AT(x, i, j), -most, most)));
}

// Here i is a lag, and x has depth rows.
KERNEL(autocorrelate)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(lags), i64 depth) {
	EACH_ENTRY {
		i64 column = j + (i64)AT(lags, 0, i);
		double sum = 0;
		for (i64 p = 0; p < depth && column < cols; p++) sum += AT(x, p, j) * AT(x, p, column);
		TYPED(double, dst, i, j) = sum;
	}
}
