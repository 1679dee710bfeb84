package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/clrr-go/lowrank/clrr"
)

// purposes are the headings under which --help lists flags, in order. A name has the same purpose in every command.
var purposes = []struct{ heading, flags string }{
	{"What to write", "output save report suspects force probabilities interval scores outlier-score damaged-share json"},
	{"How to do the job", "model extrapolate clusters rank replace fractions draws false-alarms test reference methods repeats protocol check samples"},
	{"Which columns are what", "labels targets angles weights drop keep categories"},
	{validating, "groups"},
	{describing, ""},
	{theStages, ""},
	{theHead, ""},
	{theProblem, "dictionary learn-dictionary"},
	{"The solver", "schedule tol max-iter"},
	{"Reading tables and matrices", "missing transpose header delimiter decimal encoding first-index"},
	{"Reading images and video", "resize label-pattern skip-unreadable"},
	{"Where and how to run", "device precision threads seed"},
}

// The headings under which [settingFlags] places its own.
const (
	validating = "How to validate"
	describing = "Describing images"
	theStages  = "The stages before the head"
	theHead    = "The head, which gives the answers"
	theProblem = "CLRR's problem"
)

// helpWidth is where a flag's description wraps. The longest flags with their choices take half of it.
const helpWidth = 120

// addByJob lists some commands under one heading of the root's help.
func addByJob(root *cobra.Command, heading string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: heading, Title: heading + ":"})
	for _, c := range commands {
		c.GroupID = heading
		c.SetUsageFunc(printUsage)
		root.AddCommand(c)
	}
}

func printUsage(c *cobra.Command) error {
	usage := fmt.Sprintf("Usage:\n  %s\n\nExamples:\n%s\n%s", c.UseLine(), c.Example, flagsByPurpose(c))
	_, err := fmt.Fprint(c.OutOrStderr(), usage)
	return err
}

func flagsByPurpose(c *cobra.Command) string {
	var text strings.Builder
	for _, purpose := range purposes {
		group := pflag.FlagSet{SortFlags: false}
		var names []string
		for _, setting := range settingFlags(&clrr.Settings{}, "") {
			if setting.heading == purpose.heading {
				names = append(names, setting.name)
			}
		}
		for _, name := range append(names, strings.Fields(purpose.flags)...) {
			if flag := c.Flag(name); flag != nil {
				group.AddFlag(flag)
			}
		}
		if group.HasFlags() {
			fmt.Fprintf(&text, "\n%s:\n%s", purpose.heading, group.FlagUsagesWrapped(helpWidth))
		}
	}
	return text.String()
}
