package kernel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/copies"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// The bounds on the landmarks. Learning costs n·m²/2 multiply-adds for m of them.
const (
	mostLandmarks   = 4000 // whose Gram matrix takes 128 MB
	fewestLandmarks = 1500 // however many samples there are
	perSample       = 3    // at most
	mostWork        = 5e11 // multiply-adds: some seconds of a CPU
)

// Landmarks returns how many a head has for n samples, where it solves on them. They are never about n, at which a small ridge
// would let the weights swing widely to fit every sample. Far more answer a little better than fewer, so a few samples get those.
func Landmarks(n int, isRough bool) int {
	const few, tiny, mostForFew = 1000, 50, 2700
	if n <= tiny || (n <= few && !isRough) {
		return min(perSample*n, mostForFew)
	}
	affordable := int(math.Sqrt(2 * mostWork / float64(n)))
	return min(2*n/3, mostLandmarks, max(affordable, fewestLandmarks))
}

// Footprint counts the numbers that learning holds on the device, beyond a few copies of the samples.
func Footprint(n, d int) float64 {
	m, exact := float64(Landmarks(n, false)), float64(min(n, mostLandmarks))
	return max(exact*(exact+6*float64(d)), m*(2*m+float64(min(n, blockSamples))+3*float64(d)))
}

// gathered returns the given rows of all processes' samples.
func (s Samples) gathered(w *device.Work, rows []int) Samples {
	all := Samples{X: w.Gather(s.X, rows), Y: w.Gather(s.Y, rows), HasTrend: s.HasTrend}
	all.Class, all.Weights = s.classesAndWeights(w, rows)
	return all
}

// classesAndWeights gathers those of the given rows. Without classes, all are in one.
func (s Samples) classesAndWeights(w *device.Work, rows []int) (class []int, weights []float64) {
	described := &host.Lazy{Rows: len(s.Weights), Cols: 2, Read: func(dst []float64, i int) {
		dst[0], dst[1] = 0, s.Weights[i]
		if s.Class != nil {
			dst[0] = float64(s.Class[i])
		}
	}}
	for _, row := range host.Rows(w.Gather(described, rows)) {
		class, weights = append(class, int(row[0])), append(weights, row[1])
	}
	return class, weights
}

// fewestInGroup is how many samples each hides among.
const fewestInGroup = 5

// chooseLandmarks returns at most so many. It condenses the samples (Aggarwal and Yu, 2004). It divides each class into groups of neighbours, and puts in each
// group's place points that follow its mean and its covariance. They depend on nothing else, and any rotation of a group
// about its mean has the same, so no sample can be worked out from them. Near copies count as one sample.
func chooseLandmarks(w *device.Work, s Samples, count int, seed uint64) *mat.Dense {
	const mostForEach = 8 // samples, on average; more would move the landmarks little
	class, weights := s.classesAndWeights(w, labels.All(w.SampleCount(len(s.Weights))))
	rows := pool(class, weights, mostForEach*count, seed)
	x := w.Gather(s.X, rows)
	_, d := x.Dims()
	// Unlike processors could round differently, and so find other groups.
	landmarks := device.Agreed(w, func() [][]float64 {
		const tellingAxes = 64 // the leading ones
		alone := w.Alone()
		defer alone.Close()
		_, distinct := copies.Find(alone, host.FirstColumns(x, tellingAxes), 0, nil).Numbered()
		all := condense(alone, x, strata(distinct, labels.Pick(class, rows)), min(count, perSample*len(distinct)), seed)
		return awayFrom(alone, host.Clone(host.Pick(x, distinct)), all)
	})
	return host.Dense(len(landmarks), d, slices.Concat(landmarks...))
}

// condense returns so many landmarks for the rows of x that the strata list.
func condense(w *device.Work, x *mat.Dense, strata [][]int, count int, seed uint64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 3))
	var landmarks []float64
	samples, done, made := len(slices.Concat(strata...)), 0, 0
	for _, stratum := range strata {
		for _, group := range bisect(x, stratum) {
			done += len(group)
			due := done*count/samples - made
			landmarks = append(landmarks, condensed(host.Pick(x, group), due, random)...)
			made += due
		}
		w.Check()
	}
	return host.Dense(count, x.RawMatrix().Cols, landmarks)
}

// awayFrom returns the landmarks but for those that chance has put near a sample, by the measure of that sample's own nearest neighbour.
func awayFrom(w *device.Work, samples, landmarks *mat.Dense) (kept [][]float64) {
	const near = 1.0 / 3
	if n, _ := samples.Dims(); n > 1 {
		nearest := kmeans.Nearest(w, device.Float64, landmarks, samples, 1).Centres
		neighbours := kmeans.Nearest(w, device.Float64, host.Pick(samples, nearest), samples, 2).Centres
		for j, i := range nearest {
			sample, landmark := samples.RawRowView(i), landmarks.RawRowView(j)
			if floats.Distance(landmark, sample, 2) >= near*floats.Distance(sample, samples.RawRowView(neighbours[2*j+1]), 2) {
				kept = append(kept, landmark)
			}
		}
	}
	if kept == nil {
		return [][]float64{host.MeanRow(samples)}
	}
	return kept
}

// pool returns the samples to make landmarks from: all if there are no more than are wanted, and else some of each class, by its weight.
func pool(class []int, weights []float64, wanted int, seed uint64) (rows []int) {
	if len(class) <= wanted {
		return labels.All(len(class))
	}
	total := floats.Sum(weights)
	for _, members := range byClass(labels.All(len(class)), class) {
		share := int(float64(wanted) * floats.Sum(labels.Pick(weights, members)) / total)
		rows = append(rows, labels.Pick(members, labels.Draw(len(members), max(share, fewestInGroup), seed))...)
	}
	return rows
}

func byClass(rows, class []int) [][]int {
	members := make([][]int, slices.Max(class)+1)
	for _, i := range rows {
		members[class[i]] = append(members[class[i]], i)
	}
	return members
}

// strata returns each class's rows. Classes that are too small for a group go together, or else with the next in size.
func strata(rows, class []int) [][]int {
	members := byClass(rows, class)
	slices.SortStableFunc(members, func(a, b []int) int { return len(a) - len(b) })
	for len(members) > 1 && min(len(members[0]), len(members[1])) < fewestInGroup {
		members[1] = append(members[1], members[0]...)
		members = members[1:]
	}
	return members
}

// bisect divides some rows of x by 2-means, again and again, for as long as both parts can be groups.
func bisect(x *mat.Dense, rows []int) [][]int {
	const rounds = 5
	n := len(rows)
	if n < 2*fewestInGroup {
		return [][]int{rows}
	}
	z := host.Centred(host.Pick(x, rows))
	places, order, cut := make([]float64, n), make([]int, n), 0
	for i, row := range host.Rows(z) {
		places[i] = host.Vector().Dot(row, row)
	}
	direction := slices.Clone(z.RawRowView(floats.MaxIdx(places)))
	for range rounds {
		for i := range places {
			places[i] = host.Vector().Dot(z.RawRowView(i), direction)
		}
		floats.Argsort(places, order)
		cut = bestCut(places)
		clear(direction)
		for _, i := range order[:cut] {
			floats.Add(direction, z.RawRowView(i))
		}
	}
	sorted := labels.Pick(rows, order)
	return append(bisect(x, sorted[:cut]), bisect(x, sorted[cut:])...)
}

// bestCut parts sorted values of mean 0 where the variance between the parts is greatest. It is the middle if they are all the same.
func bestCut(values []float64) int {
	n, sums := len(values), floats.CumSum(make([]float64, len(values)), values)
	best, most := n/2, 0.0
	for cut := fewestInGroup; cut <= n-fewestInGroup; cut++ {
		if between := sums[cut-1] * sums[cut-1] / float64(cut*(n-cut)); between > most {
			best, most = cut, between
		}
	}
	return best
}

// shrinkage draws a group's landmarks towards its mean, since a part of its spread is noise that no new sample shares.
// On the descriptors of photographs in many classes, that is worth half a point of error.
const shrinkage = 0.8

// condensed returns so many points, end to end, with the group's mean, and its shrunk covariance along as many of its leading axes as they can span.
func condensed(group mat.Matrix, count int, random *rand.Rand) []float64 {
	n, d := group.Dims()
	mean := host.MeanRow(group)
	points := slices.Repeat(mean, count)
	if count < 2 || d == 0 {
		return points
	}
	z := host.Centred(group)
	var gram mat.SymDense
	var eigen mat.EigenSym
	var vectors mat.Dense
	gram.SymOuterK(1, z)
	if !eigen.Factorize(&gram, true) {
		return points
	}
	eigen.VectorsTo(&vectors)
	axes := host.Mul(vectors.T(), z) // each times its singular value, the largest last
	for k, along := range randomContrasts(count, min(count, n)-1, random) {
		axis := axes.RawRowView(n - 1 - k)
		factor := math.Copysign(shrinkage*math.Sqrt(float64(count)/float64(n)), floats.Dot(axis, mean)) // so that not even its sign is the samples'
		for i, place := range along {
			floats.AddScaled(points[i*d:][:d], factor*place, axis)
		}
	}
	return points
}

// randomContrasts returns so many orthonormal vectors of length n, each of which sums to 0.
func randomContrasts(n, count int, random *rand.Rand) [][]float64 {
	basis := [][]float64{slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n)}
	for range count {
		v := host.Map(basis[0], func(float64) float64 { return random.NormFloat64() })
		for _, earlier := range basis {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		floats.Scale(1/floats.Norm(v, 2), v)
		basis = append(basis, v)
	}
	return basis[1:]
}
