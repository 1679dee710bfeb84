package host

import (
	"io/fs"
	"math"
	"math/big"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
)

// Allowance is all that a process may draw on. Other processes on its machine may draw on some of the same.
type Allowance struct {
	Processors *big.Int           // a bit for each that it may run on
	Quotas     map[string]float64 // the processors' worth of time that each of its control groups may use
	Memory     map[string]int64   // the bytes that are free in the machine, and in each of those groups
}

// OwnAllowance returns this process's.
func OwnAllowance() Allowance { return allowanceIn(os.DirFS("/")) }

func allowanceIn(root fs.FS) Allowance {
	mask, isKnown := new(big.Int).SetString(strings.ReplaceAll(readWord(root, "proc/self/status", "Cpus_allowed:"), ",", ""), 16)
	if !isKnown {
		mask, _ = new(big.Int).SetString(strings.Repeat("1", runtime.NumCPU()), 2)
	}
	a := Allowance{Processors: mask, Quotas: map[string]float64{}, Memory: memoryPools(root)}
	for folder, isVersion1 := range controlGroups(root, "cpu") {
		quota, _ := readNumber(root, path.Join(folder, "cpu.max"), "") // which holds the quota, and then the period
		period, _ := readNumber(root, path.Join(folder, "cpu.max"), strconv.FormatInt(quota, 10))
		if isVersion1 {
			quota, _ = readNumber(root, path.Join(folder, "cpu.cfs_quota_us"), "")
			period, _ = readNumber(root, path.Join(folder, "cpu.cfs_period_us"), "")
		}
		if quota > 0 && period > 0 {
			a.Quotas[folder] = float64(quota) / float64(period)
		}
	}
	return a
}

// Share divides each thing in a evenly among those that draw on it. All are a job's processes on one machine, a's included.
// The memory is math.MaxInt64 if it is not known.
func (a Allowance) Share(all []Allowance) (threads int, memory int64) {
	sharers := func(draws func(Allowance) bool) (count int) {
		for _, other := range all {
			if draws(other) {
				count++
			}
		}
		return count
	}
	processors := 0.0
	for bit := range a.Processors.BitLen() {
		if a.Processors.Bit(bit) == 1 {
			processors += 1 / float64(sharers(func(other Allowance) bool { return other.Processors.Bit(bit) == 1 }))
		}
	}
	for group, quota := range a.Quotas {
		processors = min(processors, quota/float64(sharers(func(other Allowance) bool { return other.Quotas[group] > 0 })))
	}
	memory = math.MaxInt64
	for pool, free := range a.Memory {
		memory = min(memory, free/int64(sharers(func(other Allowance) bool {
			_, draws := other.Memory[pool]
			return draws
		})))
	}
	const rounding = 1e-6 // of a sum of thirds, say
	return max(int(processors+rounding), 1), memory
}

// mostResident is the size to which this process may grow, or 0 if it has been given no share.
var mostResident atomic.Int64

// KeepTo has [FreeMemory] count down from so many bytes as this process grows. Without that, every
// process of a job would count all of the free memory as its own.
func KeepTo(bytes int64) {
	resident := residentBytes(os.DirFS("/"))
	mostResident.Store(resident + min(bytes, math.MaxInt64-resident))
}

func freeShare(root fs.FS) int64 {
	if most := mostResident.Load(); most > 0 {
		return max(most-residentBytes(root), 0)
	}
	return math.MaxInt64
}

func residentBytes(root fs.FS) int64 {
	kilobytes, _ := readNumber(root, "proc/self/status", "RssAnon:")
	return kilobytes << 10
}
