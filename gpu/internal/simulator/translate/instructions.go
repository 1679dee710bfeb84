package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// meaning is what an instruction computes.
type meaning struct {
	types      string // that it is known for, which end its name
	expression string // of its operands A to D; ptx.h has the functions
	result     string // its type, if that is not the operands'
}

const (
	reals    = "f32 f64"
	integers = "s16 u16 s32 u32 s64 u64"
	bits     = "b16 b32 b64"
	numbers  = reals + " " + integers
)

// meanings is from NVIDIA's "Parallel Thread Execution ISA". Its key is an instruction without its last type.
var meanings = map[string]meaning{
	"mov":            {numbers + " " + bits + " pred", "A", ""},
	"cvta.to.global": {"u64", "A", ""},

	"add":    {numbers, "A + B", ""},
	"add.rn": {reals, "A + B", ""},
	"sub":    {numbers, "A - B", ""},
	"mul":    {reals, "A * B", ""},
	"mul.lo": {integers, "A * B", ""},
	"mad.lo": {integers, "A * B + C", ""},
	"div":    {integers, "A / divisor(B)", ""},
	"rem":    {integers, "A % divisor(B)", ""},
	"neg":    {numbers, "-A", ""},
	"min":    {numbers, "least(A, B)", ""},
	"max":    {numbers, "greatest(A, B)", ""},

	"mul.wide": {"s32 u32", "widened(A) * widened(B)", "b64"},

	"abs":            {reals, "absolute(A)", ""},
	"div.rn":         {reals, "A / B", ""},
	"rcp.rn":         {reals, "1 / A", ""},
	"sqrt.rn":        {reals, "root(A)", ""},
	"fma.rn":         {reals, "fused(A, B, C)", ""},
	"fma.rm":         {"f32", "fused_downwards(A, B, C)", ""},
	"ex2.approx.ftz": {"f32", "rough_power_of_two(A)", ""},
	"rcp.approx.ftz": {"f64", "rough_reciprocal(A)", ""},

	"and": {bits + " pred", "A & B", ""},
	"or":  {bits + " pred", "A | B", ""},
	"xor": {bits + " pred", "A ^ B", ""},
	"not": {bits + " pred", "inverted(A)", ""},
	"shl": {bits, "shifted_left(A, B)", ""},
	"bfi": {"b32", "with_field(A, B, C, D)", ""},
	"shr": {integers, "shifted_right(A, B)", ""},

	"selp":     {numbers + " " + bits, "C ? A : B", ""},
	"setp.eq":  {numbers + " " + bits, "A == B", "pred"},
	"setp.ne":  {integers + " " + bits, "A != B", "pred"},
	"setp.lt":  {numbers, "A < B", "pred"},
	"setp.le":  {numbers, "A <= B", "pred"},
	"setp.gt":  {numbers, "A > B", "pred"},
	"setp.ge":  {numbers, "A >= B", "pred"},
	"setp.neu": {reals, "!(A == B)", "pred"},
	"setp.ltu": {reals, "!(A >= B)", "pred"},
	"setp.leu": {reals, "!(A > B)", "pred"},
	"setp.gtu": {reals, "!(A <= B)", "pred"},
	"setp.geu": {reals, "!(A < B)", "pred"},

	"cvt.u32":     {"u16 u64", "A", "u32"},
	"cvt.u64":     {"u32", "A", "u64"},
	"cvt.s64":     {"s32", "A", "s64"},
	"cvt.f32":     {"f16", "A", "f32"},
	"cvt.f64":     {"f32", "A", "f64"},
	"cvt.rn.f32":  {"f64 " + integers, "A", "f32"},
	"cvt.rn.f64":  {integers, "A", "f64"},
	"cvt.rzi.s32": {reals, "truncated<s32>(A)", "s32"},
	"cvt.rzi.s64": {reals, "truncated<s64>(A)", "s64"},
	"cvt.sat.f32": {"f32", "A > 1 ? 1 : A > 0 ? A : 0", "f32"},
}

// arithmetic is the instructions that count as one multiply-add, if they take or give a real. A card does all
// those that touch float64 at its float64 rate, conversions and comparisons too.
var arithmetic = regexp.MustCompile(`^(add|sub|mul|fma|div|rcp|sqrt|ex2|cvt|setp|min|max)\.`)

var (
	instructionLine = regexp.MustCompile(`^(?:@(!?)(%p\d+) )?([a-z0-9.]+) ?(.*);$`)
	operandText     = regexp.MustCompile(`\{[^}]*\}|[^, |]+`)
	registerName    = regexp.MustCompile(`^%((?:p|rs|r|rd|f|fd)\d+|temp)$`)
	wholeNumber     = regexp.MustCompile(`^-?\d+$`)
	realNumber      = regexp.MustCompile(`^0(f[0-9A-F]{8}|d[0-9A-F]{16})$`)
	addressText     = regexp.MustCompile(`^\[(%rd\d+|\w+)(?:\+(-?\d+))?\]$`)
	pairText        = regexp.MustCompile(`^\{(%\w+), ?(%\w+)\}$`)
	placeholder     = regexp.MustCompile(`\b[A-D]\b`)

	specialRegisters = map[string]string{
		"%tid.x": "thread.x", "%tid.y": "thread.y", "%ntid.x": "thread.block->width", "%ntid.y": "thread.block->height",
		"%ctaid.x": "thread.block->index", "%nctaid.x": "thread.block->count",
	}

	errUnknown = errors.New("the instruction is not known")
)

// statement gathers one instruction's translation, and its first error.
type statement struct {
	*kernel
	operands []string
	err      error
}

// instruction returns the C++ for a line.
func (k *kernel) instruction(line string) (string, error) {
	parts := instructionLine.FindStringSubmatch(line)
	if parts == nil {
		return "", errUnknown
	}
	negation, guard, name := parts[1], parts[2], parts[3]
	s := &statement{kernel: k, operands: operandText.FindAllString(parts[4], -1)}
	text := s.translate(name)
	if guard != "" {
		text = fmt.Sprintf("if (%s%s) { %s }", negation, s.register(guard), text)
	}
	return text, s.err
}

func (s *statement) translate(name string) string {
	dot := max(strings.LastIndex(name, "."), 0)
	operation, kind := name[:dot], name[dot+1:]
	isWord := slices.Contains([]string{"f32", "u32", "f64", "u64", "u16", "u8"}, kind)
	switch count := len(s.operands); {
	case name == "ret" && count == 0:
		return "thread.waits_at = 0; return;"
	case (name == "bra" || name == "bra.uni") && count == 1:
		return fmt.Sprintf("goto %s;", strings.TrimPrefix(s.operands[0], "$"))
	case operation == "ld.param" && slices.Contains([]string{"u64", "u32", "f64", "f32"}, kind) && count == 2:
		return s.loadParameter(kind)
	case operation == "ld.global" && isWord && count == 2:
		return fmt.Sprintf("%s = bits_of<%s>(global<%[2]s>(%s));", s.register(s.operands[0]), kind, s.address(s.operands[1]))
	case operation == "st.global" && isWord && count == 2:
		return fmt.Sprintf("global<%s>(%s) = %s;", kind, s.address(s.operands[0]), s.value(s.operands[1], kind))
	case name == "ld.global.s8" && count == 2 && strings.HasPrefix(s.operands[0], "%rs"):
		return fmt.Sprintf("%s = bits_of<s16>(global<s8>(%s));", s.register(s.operands[0]), s.address(s.operands[1]))
	case operation == "ld.shared" && isWord && count == 2:
		return fmt.Sprintf("%s = bits_of<%s>(thread.shared<%[2]s>(%s));", s.register(s.operands[0]), kind, s.address(s.operands[1]))
	case operation == "st.shared" && isWord && count == 2:
		return fmt.Sprintf("thread.shared<%s>(%s) = %s;", kind, s.address(s.operands[0]), s.value(s.operands[1], kind))
	case name == "ld.shared.v4.f32" && count == 2:
		return s.moveQuad(s.operands[0], s.operands[1], "%[1]s = bits_of<f32>(quad[%[2]d]);")
	case name == "st.shared.v4.f32" && count == 2:
		return s.moveQuad(s.operands[1], s.operands[0], "quad[%[2]d] = as<f32>(%[1]s);")
	case name == "atom.global.add.u64" && count == 3: // one of reals would make a sum depend on the order of the threads
		return fmt.Sprintf("%s = fetch_and_add(global<u64>(%s), %s);",
			s.register(s.operands[0]), s.address(s.operands[1]), s.value(s.operands[2], kind))
	case name == "bar.sync" && slices.Equal(s.operands, []string{"0"}):
		return fmt.Sprintf("thread.arrive(%d); return; paused%[1]d:;", s.pause())
	case name == "shfl.sync.bfly.b32" && count == 6:
		return s.shuffle()
	case name == "mov.b64" && count == 2 && slices.ContainsFunc(s.operands, pairText.MatchString):
		return s.moveHalves()
	default:
		return s.compute(name, meanings[operation], kind)
	}
}

func (s *statement) compute(name string, m meaning, kind string) string {
	wanted := slices.Compact(slices.Sorted(slices.Values(placeholder.FindAllString(m.expression, -1))))
	if !slices.Contains(strings.Fields(m.types), kind) || len(s.operands) != 1+len(wanted) {
		s.err = errUnknown
		return ""
	}
	expression := placeholder.ReplaceAllStringFunc(m.expression, func(letter string) string {
		operand := s.operands[1+letter[0]-'A']
		isChoice := letter == "C" && strings.HasPrefix(name, "selp.")
		isDistance := letter == "B" && strings.HasPrefix(name, "sh")
		switch {
		case isChoice:
			return s.value(operand, "pred")
		case isDistance:
			return s.value(operand, "u32")
		default:
			return s.value(operand, kind)
		}
	})
	text := fmt.Sprintf("%s = bits_of<%s>(%s);", s.register(s.operands[0]), cmp.Or(m.result, kind), expression)
	switch {
	case !arithmetic.MatchString(name):
	case strings.Contains(name, "f64"):
		text += " count.f64++;"
	case strings.Contains(name, "f32"):
		text += " count.f32++;"
	}
	return text
}

func (s *statement) loadParameter(kind string) string {
	index := slices.Index(s.parameters, strings.Trim(s.operands[1], "[]"))
	if index < 0 {
		s.err = fmt.Errorf("%s is not a parameter", s.operands[1])
	}
	return fmt.Sprintf("%s = bits_of(as<%s>(thread.block->parameters[%d]));", s.register(s.operands[0]), kind, index)
}

// shuffle leaves the function, so that the launcher can run the other lanes up to the same place.
func (s *statement) shuffle() string {
	var inputs []string // the value, the lanes' distance, their range and their mask
	for _, operand := range s.operands[2:] {
		inputs = append(inputs, s.value(operand, "b32"))
	}
	pause := s.pause()
	return fmt.Sprintf("thread.offer(%d, %s); return; paused%[1]d: %[3]s = thread.received; %s = 1;",
		pause, strings.Join(inputs, ", "), s.register(s.operands[0]), s.register(s.operands[1]))
}

// moveQuad loads or stores four registers. The format has a register, and its place in the quad.
func (s *statement) moveQuad(registers, address, format string) string {
	text := fmt.Sprintf("{ f32 *quad = thread.shared<f32[4]>(%s);", s.address(address))
	names := strings.Split(strings.Trim(registers, "{}"), ", ")
	if len(names) != 4 {
		s.err = errUnknown
	}
	for place, name := range names {
		text += " " + fmt.Sprintf(format, s.register(name), place)
	}
	return text + " }"
}

// moveHalves joins two registers of 32 bits, or splits one of 64.
func (s *statement) moveHalves() string {
	if halves := pairText.FindStringSubmatch(s.operands[1]); halves != nil {
		return fmt.Sprintf("%s = %s | %s << 32;", s.register(s.operands[0]), s.register(halves[1]), s.register(halves[2]))
	}
	halves := pairText.FindStringSubmatch(s.operands[0])
	whole := s.register(s.operands[1])
	return fmt.Sprintf("%s = b32(%s); %s = %[2]s >> 32;", s.register(halves[1]), whole, s.register(halves[2]))
}

// register returns the variable that holds a register's bits.
func (s *statement) register(operand string) string {
	name := registerName.FindStringSubmatch(operand)
	if name == nil {
		s.err = fmt.Errorf("the operand %s is not known", operand)
		return ""
	}
	variable := "_" + name[1] // since f32 is a register as well as a type
	if block, isKnown := s.registers[variable]; !isKnown {
		s.registers[variable] = s.block
	} else if block != s.block {
		s.registers[variable] = inSeveral
	}
	return variable
}

func (s *statement) value(operand, kind string) string {
	switch {
	case s.arrays[operand] > 0:
		return fmt.Sprintf("%s(%d)", kind, s.sharedAddress(operand))
	case specialRegisters[operand] != "":
		return specialRegisters[operand]
	case wholeNumber.MatchString(operand) && !strings.HasPrefix(kind, "f"):
		return fmt.Sprintf("%s(%sULL)", kind, operand)
	case realNumber.MatchString(operand):
		return fmt.Sprintf("as<%s>(0x%s)", kind, operand[2:])
	default:
		return fmt.Sprintf("as<%s>(%s)", kind, s.register(operand))
	}
}

func (s *statement) address(operand string) string {
	parts := addressText.FindStringSubmatch(operand)
	switch {
	case parts == nil:
		s.err = fmt.Errorf("the address %s is not known", operand)
		return ""
	case parts[2] == "":
		return s.value(parts[1], "u64")
	default:
		return s.value(parts[1], "u64") + " + " + parts[2]
	}
}
