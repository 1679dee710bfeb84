typedef long long i64;
typedef unsigned long long u64;

// Threads in a block, as in gpu/launch.go: the usual number, and the most that share a long row.
#define BLOCK 128
#define WIDEST_BLOCK 512
// So many of the widest blocks must fit a processor at once. Without that said, ptxas spills registers to fit more.
#define FEWEST_RESIDENT 1
// The entries of a row that a thread loads at a time, as in gpu/launch.go.
#define HELD 8
#define WARP 32
#define ALL_LANES 0xffffffffu

// A matrix is three parameters: its address, and its steps in entries.
#define MATRIX(m) u64 m, i64 m##_row, i64 m##_col
#define PASS(m) m, m##_row, m##_col
#define TYPED(type, m, i, j) (reinterpret_cast<type *>(m)[(i) * m##_row + (j) * m##_col])
#define AT(m, i, j) TYPED(real, m, i, j)

// A loop that is unrolled, so that what it indexes can stay in registers.
#define REPEAT(v, count) _Pragma("unroll") for (int v = 0; v < (count); v++)

// Runs the next statement on this thread's entries (i, j) of a rows×cols matrix.
#define EACH_ENTRY                                                                                  \
	for (i64 at = (i64)blockIdx.x * BLOCK + threadIdx.x, i, j;                                      \
	     at < rows * cols && (i = at / cols, j = at - i * cols, true); at += (i64)gridDim.x * BLOCK)

// A team of blockDim.x threads takes one row at a time, and its members share the columns.
// It is either a whole block, or one of a block's warps or a part of one, which never wait for each other.
#define IS_LEADER (threadIdx.x == 0)
#define EACH_ROW for (i64 i = (i64)blockIdx.x * blockDim.y + threadIdx.y; i < rows; i += (i64)gridDim.x * blockDim.y)
#define EACH_COLUMN for (i64 j = threadIdx.x; j < cols; j += blockDim.x)

// Row i of a matrix whose rows are contiguous.
#define ROW_OF(m) (reinterpret_cast<real *>(m) + i * m##_row)

// A thread's columns of N rows. It starts HELD loads from each before it uses any, since memory reaches its full rate only
// with many in flight. Rows that fit the team's registers are read once, however many passes are made over them.
template <typename T, int N> struct Columns {
	T *rows[N];
	i64 cols;
	T held[HELD][N];

	template <typename... Rows> __device__ Columns(i64 cols, Rows... rows) : rows{rows...}, cols(cols) {
		if (fits()) load<N>(threadIdx.x);
	}

	// Calls use with each column, and its entries of the first Used rows.
	template <int Used = N, typename Use> __device__ void each(Use use) {
		for (i64 first = threadIdx.x; first < cols; first += HELD * blockDim.x) {
			if (!fits()) load<Used>(first);
#pragma unroll
			for (int h = 0; h < HELD; h++) {
				if (first + h * blockDim.x >= cols) break;
				use(first + h * blockDim.x, held[h]);
			}
		}
	}

private:
	__device__ bool fits() const { return cols <= HELD * blockDim.x; }

	template <int Used> __device__ void load(i64 first) {
#pragma unroll
		for (int h = 0; h < HELD; h++) {
			i64 j = first + h * blockDim.x;
#pragma unroll
			for (int m = 0; m < Used; m++) held[h][m] = j < cols ? rows[m][j] : (T)0;
		}
	}
};

template <typename T> __device__ T from_lane_at(unsigned lanes, int distance, T value) { return __shfl_xor_sync(lanes, value, distance); }

// Joins the values of a team, whose every member must call this. All get the same bits, if join is commutative.
template <typename T, typename Join> __device__ T reduce_row(T value, Join join) {
	if (blockDim.x < WARP) {
		unsigned lanes = ((1u << blockDim.x) - 1) << (threadIdx.y * blockDim.x % WARP);
#pragma unroll 1
		for (int distance = blockDim.x / 2; distance > 0; distance /= 2) value = join(value, from_lane_at(lanes, distance, value));
		return value;
	}
	// With the lanes known to the compiler, shrink is a fifth faster.
	for (int distance = WARP / 2; distance > 0; distance /= 2) value = join(value, from_lane_at(ALL_LANES, distance, value));
	if (blockDim.x == WARP) return value;

	__shared__ T of_warp[WIDEST_BLOCK / WARP];
	if (threadIdx.x % WARP == 0) of_warp[threadIdx.x / WARP] = value;
	__syncthreads();
	value = of_warp[0];
#pragma unroll 1
	for (unsigned warp = 1; warp < blockDim.x / WARP; warp++) value = join(value, of_warp[warp]);
	__syncthreads(); // before the next call writes
	return value;
}

template <typename T> __device__ T sum_over_row(T value) {
	return reduce_row(value, [](T a, T b) { return a + b; });
}

// Several sums, which a team makes behind one pair of barriers.
template <typename T, int N> struct Sums {
	T of[N];

	__device__ T &operator[](int v) { return of[v]; }
	__device__ Sums operator+(Sums other) const {
		for (int v = 0; v < N; v++) other[v] += of[v];
		return other;
	}
};

template <typename T, int N> __device__ Sums<T, N> from_lane_at(unsigned lanes, int distance, Sums<T, N> sums) {
	for (int v = 0; v < N; v++) sums[v] = from_lane_at(lanes, distance, sums[v]);
	return sums;
}

// An entry of a row. They are ordered by falling value, and then by rising place. A place of −1 stands for none, and comes last.
template <typename T> struct Ranked {
	T value;
	i64 place;

	__device__ bool precedes(Ranked other) const {
		return place >= 0 && (other.place < 0 || value > other.value || (value == other.value && place < other.place));
	}
};

template <typename T> __device__ Ranked<T> from_lane_at(unsigned lanes, int distance, Ranked<T> entry) {
	return {from_lane_at(lanes, distance, entry.value), from_lane_at(lanes, distance, entry.place)};
}

// The projection of a row on the dual norm's ball: ℓ1 clamps, and ℓ2,1 scales.
template <typename T> struct Clip {
	bool entrywise;
	T limit, factor;

	__device__ Clip(i64 l1, T radius, T squared_length) : entrywise(l1 != 0), limit(radius) {
		T length = sqrt(squared_length);
		factor = length > limit ? limit / length : (T)1;
	}
	__device__ T operator()(T t) const { return !entrywise ? factor * t : t > limit ? limit : t < -limit ? -limit : t; }
};
