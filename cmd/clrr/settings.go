package main

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/clrr-go/lowrank/clrr"
)

// settingFlag sets one field of clrr.Settings.
type settingFlag struct {
	heading, name string
	value         any // a pflag.Value, or a *bool
	usage         string
}

var laplacians = []clrr.Laplacian{clrr.LaplacianBetween, clrr.LaplacianWithin, clrr.LaplacianTotal, clrr.LaplacianIdentity, clrr.LaplacianKNN}

// settingFlags are the one list from which the flags, their help and a model's printed settings are made.
// unset says what α and β are if they are not given.
func settingFlags(s *clrr.Settings, unset string) []settingFlag {
	return []settingFlag{
		{describing, "descriptor", descriptors{&s.Descriptors}, descriptorUsage},
		{describing, "pca", count{&s.Components}, "the principal components to keep of each descriptor (default 400)"},
		{theStages, "repair", toggle{&s.Repair}, "replace damaged values first, as recover does (default: on for images, tuned for tables, off if cleaning is given)"},
		{theStages, "cleaning", toggle{&s.Cleaning}, "clean by CLRR; off alone gives a plain linear model (default: tuned)"},
		{theStages, "scaling", oneOf(&s.Scaling, clrr.ScaleTogether, clrr.ScaleColumns, clrr.ScaleUnit), "one scale for all features, one for each, or unit length for each sample (default: tuned)"},
		{theStages, "log-features", toggle{&s.LogFeatures}, "take the logarithms of skewed features (default: tuned, off if cleaning is given)"},
		{theStages, "log-targets", toggle{&s.LogTargets}, "the same for skewed targets"},
		{theProblem, "norm", oneOf(&s.Norm, clrr.L21, clrr.L1), "l21 if whole samples are off, l1 if single entries are"},
		{theProblem, "lambda", number{&s.Lambda, true}, "λ, the price of errors; larger keeps more rank (default: chosen)"},
		{theProblem, "alpha", number{&s.Alpha, false}, "α, the weight of the Laplacian term (default: " + unset + ")"},
		{theProblem, "beta", number{&s.Beta, false}, "β, the weight of the fit to the labels or targets (default: " + unset + ")"},
		{theProblem, "ridge", number{&s.Ridge, false}, "γ, the weight of ‖P‖² (default: 0 in solve, 0.001 in fit)"},
		{theProblem, "no-affine", &s.NoAffine, "drop the constraint that Z's columns sum to 1"},
		{theProblem, "laplacian", oneOf(&s.Laplacian, laplacians...), "the graph on the samples (default: between with labels, else identity)"},
		{theProblem, "neighbors", count{&s.Neighbors}, "neighbours in the knn Laplacian (default 5)"},
		{theHead, "project", &s.Project, "learn from the clean samples' projection by P"},
		{theHead, "classifier", oneOf(&s.Classifier, clrr.SVM, clrr.Mahalanobis, clrr.KernelRidge), "the kind of head that tells the classes apart (default: tuned)"},
		{theHead, "kernel", toggle{&s.Kernel}, "give the head a Gaussian kernel, for classes or targets (default: tuned)"},
		{theHead, "bandwidth", number{&s.Bandwidth, true}, "the kernel's squared width, over the samples' total variance (default: tuned)"},
		{theHead, "constant", number{&s.Constant, false}, "the SVM's C, the Mahalanobis shrinkage, or the ridge of a kernel or a regression (default: tuned)"},
		{theHead, "class-weight", oneOf(&s.ClassWeight, clrr.Balanced), "make rare classes count as much as common ones"},
		{theHead, "robust", toggle{&s.Robust}, "leave out the samples whose targets are wild (default: on)"},
		{theHead, "keep-samples", &s.KeepSamples, "let a kernel keep the training samples, which anyone with the model can then rebuild"},
		{validating, "ordered", &s.Ordered, "validate on later rows only, as for a forecast"},
	}
}

func (f settingFlag) addTo(c *cobra.Command) {
	if isOn, isSwitch := f.value.(*bool); isSwitch {
		c.Flags().BoolVar(isOn, f.name, false, f.usage)
	} else {
		addFlag(c, f.value.(pflag.Value), f.name, f.usage)
	}
}

// weightFlags are the objective's weights and form, without the graph.
func weightFlags(c *cobra.Command, s *clrr.Settings, unset string) {
	for _, flag := range settingFlags(s, unset) {
		if flag.heading == theProblem && flag.name != "laplacian" {
			flag.addTo(c)
		}
	}
}

// settingsFlags returns the flags that fix the settings. It leaves out each "on" or "off" that the others imply.
func settingsFlags(s clrr.Settings) string {
	implied := map[string]bool{"--repair off": true, "--cleaning on": true, "--kernel off": true, "--kernel on": s.Classifier != ""}
	var flags, angles []string
	if s.PaperProtocol {
		flags = append(flags, "--protocol paper")
	}
	for _, f := range settingFlags(&s, "") {
		switch value := f.value.(type) {
		case *bool:
			if *value {
				flags = append(flags, "--"+f.name)
			}
		case pflag.Value:
			if flag := "--" + f.name + " " + value.String(); value.String() != "" && !implied[flag] {
				flags = append(flags, flag)
			}
		}
	}
	for _, j := range s.Angles {
		angles = append(angles, strconv.Itoa(j+1))
	}
	if angles != nil {
		flags = append(flags, "--angles "+strings.Join(angles, ","))
	}
	return strings.Join(flags, " ")
}
