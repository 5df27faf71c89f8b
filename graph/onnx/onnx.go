// Package onnx reads feed-forward networks, as PyTorch exports them, for use in a graph.
//
// A network has one vector in and one out. Any batch axis is left out, since a graph is written for one sample.
// docs/networks.md lists the operators and the limits.
package onnx

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
)

const (
	mostBytes   = 64 << 20
	mostWeights = 4_000_000
	mostNodes   = 10_000
	mostValues  = 200_000 // that the nodes compute from the input, in all
	mostAxes    = 8
)

var errTooLarge = fmt.Errorf("it is past the limit of %d weights, %d nodes, or %d values that they compute", mostWeights, mostNodes, mostValues)

// Network is a function from a file. It never changes, and may be shared between goroutines.
type Network struct {
	input, output string
	shape         []int // of the input
	outputs       int
	constants     map[string]tensor
	nodes         []*node // those that depend on the input, in order
	digest        string
}

// node is one use of an operator.
type node struct {
	operator        string
	inputs, outputs []string
	numbers         map[string][]float64 // its attributes, by kind
	texts           map[string]string
	value           tensor

	weights *graph.Weights // of a matrix product; made when the file is read
}

// Inputs is the length of the vector that the network takes.
func (n *Network) Inputs() int { return n.shape[len(n.shape)-1] }

// Outputs is the length of the one that it returns.
func (n *Network) Outputs() int { return n.outputs }

// String is a fingerprint of the network's files.
func (n *Network) String() string { return n.digest }

// Apply returns the network's outputs. Doing so again with the same inputs adds nothing to the graph.
func (n *Network) Apply(g *graph.Graph, x graph.Vec) graph.Vec {
	if len(x) != n.Inputs() {
		return graph.Fill(n.outputs, graph.Errorf("the network takes %d values, not %d", n.Inputs(), len(x)))
	}
	y, err := n.run(g, x)
	if err != nil {
		return graph.Fill(n.outputs, graph.Errorf("%w", err))
	}
	return y
}

// run gives every row of a batch the same input, and returns the first.
func (n *Network) run(g *graph.Graph, x graph.Vec) (graph.Vec, error) {
	known, rows, budget := maps.Clone(n.constants), sizeOf(n.shape)/len(x), mostValues
	known[n.input] = tensor{shape: n.shape, values: slices.Repeat(x, rows)}
	for _, each := range n.nodes {
		if err := each.run(g, known, &budget); err != nil {
			return nil, err
		}
	}
	y := known[n.output].values
	if len(y) == 0 || len(y)%rows != 0 {
		return nil, errors.New("its output is missing, or is no vector for each input")
	}
	return slices.Clone(y[:len(y)/rows]), nil
}

func (n *node) run(g *graph.Graph, known map[string]tensor, budget *int) error {
	c := call{node: n, g: g, fixed: true}
	for _, name := range n.inputs {
		input, ok := known[name]
		if !ok && name != "" {
			return fmt.Errorf("%s reads %.60q, which nothing before it gives", n.operator, name)
		}
		c.in, c.fixed = append(c.in, input), c.fixed && (input.fixed || !ok)
	}
	outputs, err := c.apply()
	if err != nil {
		return fmt.Errorf("the %s that gives %.60q: %w", n.operator, cmp.Or(n.outputs...), err)
	}
	for i, output := range outputs[:min(len(outputs), len(n.outputs))] {
		if *budget -= len(output.values); *budget < 0 {
			return errTooLarge
		}
		output.fixed = output.fixed || c.fixed
		known[n.outputs[i]] = output
	}
	return nil
}

// Read reads a network, and any side file of weights. Errors name the file.
func Read(path string) (*Network, error) {
	if err := checkFile(path); err != nil {
		return nil, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var damage error
	r := &reader{folder: filepath.Dir(path), digest: sha256.New()}
	r.digest.Write(data)
	n, err := r.network(message{err: &damage}.parse(data))
	if err = cmp.Or(damage, err); err != nil && strings.HasPrefix(string(data[:min(len(data), 2)]), "PK") {
		err = errors.New("it is an archive, such as torch.save writes; use torch.onnx.export")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	n.digest = fmt.Sprintf("%x", r.digest.Sum(nil)[:16])
	return n, nil
}

func checkFile(path string) error {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > mostBytes) {
		return fmt.Errorf("%s: it is no plain file, or is past the limit of %d MiB", path, mostBytes>>20)
	}
	return nil
}

type reader struct {
	folder  string
	digest  hash.Hash
	weights int // so far
}

func (r *reader) network(model message) (n *Network, err error) {
	body := model.child(modelGraph)
	if len(body.fields) == 0 {
		return nil, errDamaged
	}
	n = &Network{constants: map[string]tensor{}}
	for _, m := range body.children(graphInitializers) {
		if n.constants[m.text(tensorName)], err = r.constant(m); err != nil {
			return nil, err
		}
	}
	inputs := slices.DeleteFunc(body.children(graphInputs), func(m message) bool { return n.constants[m.text(valueName)].fixed })
	outputs := body.children(graphOutputs)
	if len(inputs) != 1 || len(outputs) != 1 {
		return nil, fmt.Errorf("it has %d inputs and %d outputs; export a module that takes one vector and returns one", len(inputs), len(outputs))
	}
	n.input, n.output = inputs[0].text(valueName), outputs[0].text(valueName)
	if err := r.readNodes(n, model, body.children(graphNodes)); err != nil {
		return nil, err
	}
	return n, n.measure(inputs[0].child(valueType).child(typeTensor).child(typeShape).children(shapeDims))
}

// readNodes computes those that need only constants.
func (r *reader) readNodes(n *Network, model message, nodes []message) error {
	opset, budget := 0, 2*mostWeights
	for _, m := range model.children(modelOpsets) {
		if domain := m.text(opsetDomain); domain == "" || domain == "ai.onnx" {
			opset = int(cmp.Or(m.integers(opsetVersion)...))
		}
	}
	if opset < 7 {
		return errors.New("it is cut off, or its opset is older than 7")
	}
	lacking := map[string]bool{}
	for _, m := range nodes {
		if domain, name := m.text(nodeDomain), m.text(nodeOperator); domain != "" && domain != "ai.onnx" || !isKnown(name) {
			lacking[fmt.Sprintf("%.40s", strings.TrimPrefix(domain+"."+name, "."))] = true
		}
	}
	if names := slices.Sorted(maps.Keys(lacking)); names != nil {
		return fmt.Errorf("it has operators that are not read: %s", strings.Join(names[:min(len(names), 10)], ", "))
	}
	for _, m := range nodes {
		each, err := r.node(m)
		if err != nil {
			return err
		}
		if each.isProduct() || slices.ContainsFunc(each.inputs, func(name string) bool { return name != "" && !n.constants[name].fixed }) {
			n.nodes = append(n.nodes, each)
		} else if err := each.run(graph.New(), n.constants, &budget); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) node(m message) (n *node, err error) {
	n = &node{operator: m.text(nodeOperator), inputs: m.texts(nodeInputs), outputs: m.texts(nodeOutputs), numbers: map[string][]float64{}, texts: map[string]string{}}
	for _, a := range m.children(nodeAttributes) {
		name, numbers := a.text(attributeName), []float64{}
		for _, data := range slices.Concat(a.fields[attributeFloat], a.fields[attributeFloats]) {
			for _, x := range elementTypes[float32Type].decodeAll(data) {
				numbers = append(numbers, asTyped(x))
			}
		}
		n.numbers[name], n.texts[name] = slices.Concat(numbers, a.integers(attributeInt), a.integers(attributeInts)), a.text(attributeText)
		if a.fields[attributeTensor] != nil {
			if n.value, err = r.constant(a.child(attributeTensor)); err != nil {
				return nil, err
			}
		}
	}
	return n, nil
}

// measure runs the network with a batch of one, or if it was exported for a fixed batch and needs that, with that.
func (n *Network) measure(dims []message) (err error) {
	var declared []int
	for _, dim := range dims[:min(len(dims), mostAxes)] {
		declared = append(declared, int(min(max(cmp.Or(dim.integers(dimValue)...), 0), mostValues+1)))
	}
	if len(declared) == 0 || declared[len(declared)-1] == 0 || len(declared) > 2 && slices.Max(declared[1:len(declared)-1]) > 1 {
		return errors.New("its input must be a vector of a fixed length, with or without a batch axis before it")
	}
	for _, batch := range slices.Compact([]int{1, max(1, declared[0])}) {
		n.shape = slices.Repeat([]int{1}, len(declared))
		n.shape[0] = batch
		if n.shape[len(declared)-1] = declared[len(declared)-1]; sizeOf(n.shape) > mostValues {
			return cmp.Or(err, errTooLarge)
		}
		g := graph.New()
		y, runErr := n.run(g, g.Inputs("x", n.Inputs()))
		if n.outputs = len(y); runErr == nil {
			return y.Sum().Err()
		}
		err = cmp.Or(err, runErr)
	}
	return err
}
