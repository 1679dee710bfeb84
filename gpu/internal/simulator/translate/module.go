package main

import (
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// kernel is an entry of the module, as far as it has been read.
type kernel struct {
	name       string
	threads    string // the most in a block
	parameters []string
	registers  map[string]int // the basic block that alone uses each, or inSeveral
	block      int            // counts the labels and pauses so far
	pauses     int            // shuffles and barriers
	body       strings.Builder

	arrays      map[string]int // the bytes of each shared array in the module
	shared      map[string]int // the address of each that this kernel uses
	sharedBytes int
}

const inSeveral = -1

// sharedAddress returns the place of one of the module's shared arrays. It gets one when the kernel first names it.
func (k *kernel) sharedAddress(name string) int {
	const alignment = 16
	if _, isPlaced := k.shared[name]; !isPlaced {
		k.shared[name] = k.sharedBytes
		k.sharedBytes += (k.arrays[name] + alignment - 1) / alignment * alignment
	}
	return k.shared[name]
}

var (
	sharedLine    = regexp.MustCompile(`^\.shared \.align (?:4|8|16) \.b8 (\w+)\[(\d{1,5})\];$`)
	entryLine     = regexp.MustCompile(`^\.visible \.entry (\w+)\($`)
	parameterLine = regexp.MustCompile(`^\.param \.(?:[uf]64|f32) (\w+),?$`) // the launcher gives each 8 bytes
	threadsLine   = regexp.MustCompile(`^\.maxntid (\d+), 1, 1$`)
	labelLine     = regexp.MustCompile(`^\$(\w+):$`)

	// These mean nothing here. Registers are declared as they are met, and an instruction that named a global would fail.
	idleLine = regexp.MustCompile(
		`^(|[{})]|\.(version|target|minnctapersm|reg|global) .*|\.address_size 64|\.pragma "nounroll";)$`)
)

// translate returns the C++ files, by name.
func translate(ptx string) (map[string]string, error) {
	var kernels []*kernel
	arrays := map[string]int{}
	for number, line := range strings.Split(ptx, "\n") {
		line, _, _ = strings.Cut(line, "//")
		line = strings.Join(strings.Fields(line), " ")
		if idleLine.MatchString(line) {
			continue
		}
		if entry := entryLine.FindStringSubmatch(line); entry != nil {
			kernels = append(kernels, &kernel{name: entry[1], registers: map[string]int{}, arrays: arrays, shared: map[string]int{}})
			continue
		}
		err := errors.New("it is outside any kernel")
		if array := sharedLine.FindStringSubmatch(line); array != nil {
			arrays[array[1]], err = strconv.Atoi(array[2])
		} else if len(kernels) > 0 {
			err = kernels[len(kernels)-1].read(line)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d, %q: %w; teach it to gpu/internal/simulator/translate", number+1, line, err)
		}
	}
	files := map[string]string{"module.cpp": listing(ptx, kernels)}
	for _, k := range kernels {
		files[k.name+".cpp"] = k.source()
	}
	return files, nil
}

func (k *kernel) read(line string) error {
	if parameter := parameterLine.FindStringSubmatch(line); parameter != nil {
		k.parameters = append(k.parameters, parameter[1])
		return nil
	}
	if threads := threadsLine.FindStringSubmatch(line); threads != nil {
		k.threads = threads[1]
		return nil
	}
	if label := labelLine.FindStringSubmatch(line); label != nil {
		k.block++
		fmt.Fprintf(&k.body, "%s:;\n", label[1])
		return nil
	}
	statement, err := k.instruction(line)
	fmt.Fprintf(&k.body, "\t%s\n", statement)
	return err
}

// source is a function that runs one thread until its next pause. The registers that may have to outlast
// a pause are in the thread's memory. The rest are locals, which is several times faster.
func (k *kernel) source() string {
	var text strings.Builder
	fmt.Fprintf(&text, "#include \"ptx.h\"\n\nvoid %s(Thread &thread) {\n", k.name)
	text.WriteString("\tb64 *const registers = thread.registers;\n\tCount count;\n")
	lasting := k.lastingRegisters()
	for _, register := range slices.Sorted(maps.Keys(k.registers)) {
		if i, lasts := slices.BinarySearch(lasting, register); lasts {
			fmt.Fprintf(&text, "#define %s registers[%d]\n", register, i)
		} else {
			fmt.Fprintf(&text, "\tb64 %s = unwritten;\n", register)
		}
	}
	text.WriteString("\tswitch (thread.waits_at) {\n")
	for pause := 1; pause <= k.pauses; pause++ {
		fmt.Fprintf(&text, "\tcase %d: goto paused%[1]d;\n", pause)
	}
	text.WriteString("\t}\n")
	fmt.Fprintf(&text, "%s}\n", k.body.String())
	return text.String()
}

func (k *kernel) lastingRegisters() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(k.registers)), func(register string) bool {
		return k.pauses == 0 || k.registers[register] != inSeveral
	})
}

// pause starts a new basic block, and returns its number among the pauses.
func (k *kernel) pause() int {
	k.block++
	k.pauses++
	return k.pauses
}

// listing has the PTX's hash too, by which the simulator refuses to load any other.
func listing(ptx string, kernels []*kernel) string {
	var text strings.Builder
	text.WriteString("#include \"ptx.h\"\n\n")
	for _, k := range kernels {
		fmt.Fprintf(&text, "void %s(Thread &);\n", k.name)
	}
	text.WriteString("\nconst CUfunc_st translated_kernels[] = {\n")
	for _, k := range kernels {
		fmt.Fprintf(&text, "\t{%q, %[1]s, %d, %d, %s, %d},\n", k.name, len(k.parameters), len(k.lastingRegisters()), k.threads, k.sharedBytes)
	}
	hash := fnv.New64a()
	hash.Write([]byte(ptx))
	fmt.Fprintf(&text, "\t{},\n};\n\nconst b64 translated_hash = %#x;\n", hash.Sum64())
	return text.String()
}
