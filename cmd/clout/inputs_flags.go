package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/service/app"
	"github.com/clout/clout/internal/service/settings"
)

// inputTopicVar defines --input-topic for a command that works on one topic.
func inputTopicVar(fs *pflag.FlagSet, p *string) {
	*p = app.Defaults().Inputs[0].Topic
	given := false
	fs.Var(parsed[string]{value: p, kind: "string", format: func(name string) string { return name }, parse: func(name string) (string, error) {
		if given {
			return "", errors.New("this command works on one topic: run it once for each")
		}
		given = true
		return name, nil
	}}, "input-topic", "the `topic` of interactions")
}

// inputsFlags name the topics that a service reads.
type inputsFlags struct{ topics []string }

func (f *inputsFlags) register(fs *pflag.FlagSet) {
	fs.StringSliceVar(&f.topics, "input-topic", app.Defaults().InputTopics(), "the `topic` of interactions; repeat to read several")
}

// inputs returns the topics that --input-topic names, else those that the config file
// lists, else the default. Each has its mapping from the file, or else the flags'.
func (f *inputsFlags) inputs(fs *pflag.FlagSet, shared *mappingFlags) ([]settings.Input, error) {
	listed, mappings, err := listedInputs(configOf(fs), shared)
	if err != nil {
		return nil, err
	}
	topics := f.topics
	if !fs.Changed("input-topic") && len(listed) > 0 {
		topics = listed
	}
	if len(topics) == 0 {
		return nil, option.Errorf("input-topic", "--input-topic is empty: name a topic")
	}
	var inputs []settings.Input
	for i, topic := range topics {
		if slices.Contains(topics[:i], topic) {
			return nil, fmt.Errorf("the input topic %s is named twice, which would count its events twice: name it once", topic)
		}
		options, err := cmp.Or(mappings[topic], shared).resolve()
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, settings.Input{Topic: topic, Mapping: options})
	}
	return inputs, nil
}

// listedInputs reads the config file's inputs. The flags give what a mapping leaves out.
func listedInputs(config *configFile, shared *mappingFlags) (topics []string, mappings map[string]*mappingFlags, err error) {
	listed := config.inputs
	if listed == nil {
		return nil, nil, nil
	}
	if listed.Kind != yaml.SequenceNode || len(listed.Content) == 0 {
		return nil, nil, fmt.Errorf("%s: inputs takes a list, with items such as `- {topic: likes, source-field: post.author}`", lineOf(config.path, listed))
	}
	mappings = map[string]*mappingFlags{}
	for _, node := range listed.Content {
		fs, own := pflag.NewFlagSet("", pflag.ContinueOnError), new(mappingFlags)
		topic := fs.String("topic", "", "")
		own.register(fs)
		*own = *shared
		err := eachKey(config.path, node, func(key string, value *yaml.Node) error {
			if fs.Lookup(key) == nil || strings.HasPrefix(key, "schema-registry") {
				return fmt.Errorf("an input has no key %s: it takes topic, and those of a mapping such as source-field and where", key)
			}
			return setFromYAML(fs, key, value)
		})
		if err != nil {
			return nil, nil, err
		}
		if *topic == "" {
			return nil, nil, fmt.Errorf("%s: the input needs a topic", lineOf(config.path, node))
		}
		topics, mappings[*topic] = append(topics, *topic), own
	}
	return topics, mappings, nil
}
