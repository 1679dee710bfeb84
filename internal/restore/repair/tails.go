package repair

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// fences returns [Model.Fences]. A column whose misses have a heavy tail gets one where that tail would end by chance.
// Such a tail thins out steadily, so it has many misses that are only suspicious. Damage mostly goes far beyond that.
func (l *learner) fences() []float64 {
	const (
		fewest     = 3   // suspicious misses, to tell a tail by
		mostBeyond = 2   // evident misses for each of those
		heaviest   = 1.5 // the least power by which a tail is taken to fall
		falseClaim = 0.1 // the chance that the tail would put any of a column's misses beyond its fence
	)
	misses, variances := l.w.Values(l.entries.Of(jobs.Miss)), l.w.Values(l.entries.Of(jobs.Variance))
	present := l.w.Values(l.entries.Of(jobs.Present))
	usual := l.stage.Usual
	fences := make([]float64, len(usual))
	between, beyond := make([]float64, len(usual)), make([]float64, len(usual))
	for at, miss := range misses {
		switch size := present[at] * miss / math.Sqrt(variances[at]); {
		case size > evident:
			beyond[at%len(usual)]++
		case size > suspicious:
			between[at%len(usual)]++
		}
	}
	for j := range usual {
		if between[j] < fewest || beyond[j] > mostBeyond*between[j] {
			continue
		}
		count := between[j] + beyond[j]
		power := max(math.Log(count/max(beyond[j], falseClaim))/math.Log(evident/suspicious), heaviest)
		fences[j] = suspicious * math.Pow(count/falseClaim, 1/power) * ofTables.gauging.Width * usual[j]
	}
	return fences
}
