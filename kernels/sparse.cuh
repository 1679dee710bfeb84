// Kernels that find their rows by a list of numbers. Neighbouring threads still read neighbouring entries of those rows.

KERNEL(multiply_sparse)(i64 rows, i64 cols, MATRIX(dst), real alpha, MATRIX(starts), MATRIX(columns), MATRIX(values), MATRIX(b)) {
	EACH_ENTRY {
		real sum = 0;
		i64 end = (i64)AT(starts, 0, i + 1);
		for (i64 p = (i64)AT(starts, 0, i); p < end; p++) sum += AT(values, 0, p) * AT(b, (i64)AT(columns, 0, p), j);
		AT(dst, i, j) += alpha * sum;
	}
}

// Here i is a slot, with a float64 row for each of count groups in sums, which start as zeros.
// It takes the rows i, i + rows, … of x, which has depth rows. So no two threads add to one sum.
KERNEL(group_sums)(i64 rows, i64 cols, MATRIX(sums), i64 count, MATRIX(x), MATRIX(groups), i64 depth) {
	EACH_ENTRY {
		for (i64 p = i; p < depth; p += rows) TYPED(double, sums, i * count + (i64)AT(groups, p, 0), j) += AT(x, p, j);
	}
}
