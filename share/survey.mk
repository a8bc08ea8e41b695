# From a folder of trace files to picks, models, figures and a report. Needs GNU make 4.2 and bash.

define usage
make -f "$$(vsp share survey.mk)" [-j N] [-k] [VARIABLE=VALUE]... [GOAL]

Goals
  all       tables, figures and report (the default)
  picks     OUT/picks/NAME.csv for each file, and OUT/picks.csv for all
  tables    those, and apparent.csv, tilt.csv, model.csv, residuals.csv and checkshots.csv
  figures   a picture of each of these five
  report    OUT/report.html, of the picks, the tables, the goals corridor, q and image
            if they are given too, and any files that REPORT names
  up        OUT/up.sgy: the upgoing waves of all shots, deconvolved
  corridor  corridor.csv and its picture; CORRIDOR="--log well.las" adds the tie
  q         q.csv and its picture
  image     image.sgy and its picture; IMAGE="--offsets -600:600:10" sets its width
  clean     remove what these rules made

Variables
  DATA      the folder of trace files (.)
  KINDS     their extensions, in any letter case, gzipped or not (sgy segy su sg2 seg2)
  OUT       the folder for results (results)
  SKIP      names of files to leave out; % matches anything
  GEOMETRY  a table of positions for each file; % stands for its NAME: geometry/%.csv
  FORMAT    png, svg or pdf (png)
  RUN       what starts each job, such as "srun -n1" (nothing)
  READ      options for every step that reads traces: READ="--header rz=41"
  PICK, CORRECT, APPARENT, TILT, INTERVAL, CHECKSHOT, DECON, SEPARATE, CORRIDOR, Q, IMAGE, PLOT,
  REPORT    options for vsp-pick and so on: PICK="--mode peak"

A result is made again when its input, its options, a file named in its options or
vspinv's version has changed.
endef

DATA ?= .
KINDS ?= sgy segy su sg2 seg2
OUT ?= results
FORMAT ?= png

override PICK := $(strip $(READ) $(PICK))

ifneq ($(filter 3.% 4.0 4.1,$(MAKE_VERSION)),)
$(error survey.mk needs GNU make 4.2 or later)
endif

# A path as one word of the shell, and a path with its leading ~ spelled out.
quoted = '$(subst ','\'',$1)'
at_home = $(if $(filter ~ ~/%,$(firstword $1)),$(HOME)$(subst <~,,<$(strip $1)),$1)

override OUT := $(call at_home,$(OUT))
special := ( ) [ * ? % : ; = | ' " \ $$ \#
ifneq ($(words $(OUT))$(strip $(foreach mark,$(special),$(findstring $(mark),$(OUT)))),1)
$(error OUT must be one path with no spaces and none of $(special))
endif

SHELL := bash
.SHELLFLAGS := -o pipefail -c
MAKEFLAGS += --no-builtin-rules
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all
.PHONY: all picks tables figures report up corridor q image clean help changed

# The jobs are the parallelism. Threads within them would only fight over the cores.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1
export VECLIB_MAXIMUM_THREADS := 1

# --- The input files

# Spaces, quotes and the like in a file's name never reach make or a shell: each is listed
# as ~, found again by a wildcard, and written as _ in the result's name.
odd := [!A-Za-z0-9._+-]
plain := LC_ALL=C tr -c 'A-Za-z0-9._+/\200-\377-' '~'
space := $() $()
hash := \#
# The shell gets the folder's own name. make, which needs only the files' times, gets a wildcard.
export VSP_DATA := $(call at_home,$(DATA))
folder := $(subst ~,$(odd),$(shell printf %s $(call quoted,$(VSP_DATA)) | $(plain)))
listed := $(shell cd -- $(call quoted,$(VSP_DATA)) && printf '%s/' * | $(plain) | tr / '\n' \
            | LC_ALL=C grep -aiE $(call quoted,\.($(subst $(space),|,$(strip $(KINDS))))(\.gz)?$$))
names := $(sort $(filter-out $(SKIP),$(listed)))
pattern_of = $(subst ~,$(odd),$1)
unzipped = $(if $(filter %.gz %.GZ %.Gz %.gZ,$1),$(basename $1),$1)
stem_of = $(subst ~,_,$(basename $(call unzipped,$1)))
picks_of = $(OUT)/picks/$(call stem_of,$1).csv
pick_files := $(foreach name,$(names),$(call picks_of,$(name)))

ifneq ($(filter-out help clean,$(or $(MAKECMDGOALS),all)),)
ifeq ($(names),)
$(error no SEG-Y, SU or SEG-2 files in $(DATA); name their folder with DATA=, or others with KINDS=)
endif
ifneq ($(words $(sort $(pick_files))),$(words $(filter $(names),$(listed))))
$(error two files in $(DATA) differ only in extension or punctuation; rename one, or use SKIP= or KINDS=)
endif
endif

# --- Settings as prerequisites

# OUT/.settings/STEP holds what the step last ran with, and is written only when that differs.
# A new step needs a setting.STEP here, and a rule that depends on $(call given,STEP,OPTIONS).
settings := $(OUT)/.settings
version := $(shell vsp --version)
setting.pick = $(version) $(DATA) $(PICK) $(GEOMETRY)
setting.files = $(pick_files)
setting.correct = $(CORRECT)
setting.apparent = $(APPARENT)
setting.tilt = $(TILT)
setting.interval = $(INTERVAL)
setting.checkshot = $(CHECKSHOT)
setting.read = $(version) $(DATA) $(READ) $(GEOMETRY)
setting.up = $(DECON) / $(SEPARATE)
setting.corridor = $(CORRIDOR)
setting.q = $(Q)
setting.image = $(IMAGE)
setting.plot = $(PLOT)
also_reported := $(sort $(filter corridor q image,$(MAKECMDGOALS)))
setting.report = $(REPORT) $(also_reported)

define remember
ifneq ($$(strip $$(file <$(settings)/$1)),$$(strip $$(setting.$1)))
$(settings)/$1: changed
endif
$(settings)/$1: | $(settings)
	$$(if $$(is_dry_run),,$$(file >$$@,$$(strip $$(setting.$1))))
endef
is_dry_run = $(strip $(foreach flag,n q,$(findstring $(flag),$(firstword -$(MAKEFLAGS)))))
$(foreach step,$(filter setting.%,$(.VARIABLES)),$(eval $(call remember,$(step:setting.%=%))))

# The files that the options $1 name, other than outputs. The shell parts the words, as it will for
# the job, and each name comes back as a wildcard.
each_file = for word in $1; do file=$${word$(hash)--*=}; \
  [[ -f $$file && $$before != --*-out && $$word != --*-out=* ]] \
  && printf %s "$$file" | $(plain) && echo; before=$$word; done
named = $(if $(strip $1),$(call pattern_of,$(shell eval $(call quoted,$(each_file)) 2>/dev/null)))
# The settings of step $1, and the files that its options $2 name.
given = $(settings)/$1 $(call named,$2)

# --- The work

# Every command writes a scratch file and renames it, so no target is ever half written.
# A job that was killed outright leaves that file behind.
sweep = @rm -f '$(@D)/.$(@F)'.*.part
# Shear waves alone give no time-depth table.
waves := $(filter --waves=%,$(subst --waves$(space),--waves=,$(strip $(PICK))))
has_p := $(if $(waves),$(findstring P,$(waves))$(findstring p,$(waves)),P)
results := apparent tilt model residuals $(if $(has_p),checkshots)

# An installation with matplotlib alone still makes the tables and figures.
ifneq ($(filter all,$(or $(MAKECMDGOALS),all)),)
lacks_jinja2 := $(findstring needs jinja2,$(shell vsp-report /dev/null 2>&1 >/dev/null </dev/null))
$(if $(lacks_jinja2),$(info No report is made without jinja2; run pip install 'vspinv[plot]'))
endif

all: tables figures $(if $(lacks_jinja2),,report)
report: $(OUT)/report.html
picks: $(OUT)/picks.csv
tables: $(results:%=$(OUT)/%.csv)
figures: $(results:%=$(OUT)/%.$(FORMAT))
up: $(OUT)/up.sgy
corridor q: %: $(OUT)/%.csv $(OUT)/%.$(FORMAT)
image: $(OUT)/image.sgy $(OUT)/image.$(FORMAT)

# Each job counts its traces from 1, so a table that several files share is checked first.
shares_geometry := $(and $(filter --geometry --geometry=%,$(PICK)),$(word 2,$(names)),$(if $(GEOMETRY),,yes))
export VSP_GEOMETRY := $(call at_home,$(GEOMETRY))
geometry_pattern := $(if $(GEOMETRY),$(call pattern_of,$(shell printf %s $(call quoted,$(VSP_GEOMETRY)) \
                      | $(subst ._+,._+%,$(plain)))))
input_of = "$$VSP_DATA"/$(call pattern_of,$1)
geometry_of = $(if $(GEOMETRY),--geometry "$${VSP_GEOMETRY//%/$(call stem_of,$1)}")

define pick
$(call picks_of,$1): $(folder)/$(call pattern_of,$1) $$(pick_needs) \
  $(subst %,$(call stem_of,$1),$(geometry_pattern)) | $(OUT)/picks
	$$(sweep)
	$$(if $$(shares_geometry),vsp preflight $$(PICK) --file $$(call input_of,$1) </dev/null)
	$$(RUN) vsp-pick --allow-none $$(PICK) $$(call geometry_of,$1) -o '$$@' -- $$(call input_of,$1) </dev/null

$(OUT)/traces/$(call stem_of,$1).sgy: $(folder)/$(call pattern_of,$1) $$(read_needs) \
  $(subst %,$(call stem_of,$1),$(geometry_pattern)) | $(OUT)/traces
	$$(sweep)
	$$(RUN) vsp-select --segy $$(READ) $$(call geometry_of,$1) -o '$$@' -- $$(call input_of,$1) </dev/null
endef
read_needs := $(call given,read,$(READ))
pick_needs := $(call given,pick,$(PICK))
$(foreach name,$(names),$(eval $(call pick,$(name))))

$(OUT)/picks.csv: $(pick_files) $(settings)/files $(call given,correct,$(CORRECT))
	$(sweep)
	xargs cat <'$(settings)/files' | vsp-correct $(CORRECT) -o '$@'

$(OUT)/apparent.csv: $(OUT)/picks.csv $(call given,apparent,$(APPARENT))
	$(sweep)
	$(RUN) vsp-apparent $(APPARENT) -o '$@' '$<' </dev/null

$(OUT)/tilt.csv: $(OUT)/picks.csv $(call given,tilt,$(TILT))
	$(sweep)
	$(RUN) vsp-tilt $(TILT) -o '$@' '$<' </dev/null

$(OUT)/model.csv: $(OUT)/picks.csv $(call given,interval,$(INTERVAL))
	$(sweep)
	$(RUN) vsp-interval $(INTERVAL) -o '$@' '$<' </dev/null

$(OUT)/residuals.csv: $(OUT)/picks.csv $(OUT)/model.csv
	$(sweep)
	$(RUN) vsp-forward --model '$(OUT)/model.csv' --residuals $(filter --head-waves,$(INTERVAL)) \
	  -o '$@' '$<' </dev/null

# The rays are those of the model that is already fitted.
through := $(if $(filter straight --method=straight,$(CHECKSHOT)),,$(OUT)/model.csv)
$(OUT)/checkshots.csv: $(OUT)/picks.csv $(through) $(call given,checkshot,$(CHECKSHOT))
	$(sweep)
	$(RUN) vsp-checkshot $(through:%=--model '%') $(CHECKSHOT) -o '$@' '$<' </dev/null

# Traces are processed with the picks as they were made, since vsp-correct moves times and receivers.
$(OUT)/arrivals.csv: $(pick_files) $(settings)/files
	$(sweep)
	xargs cat <'$(settings)/files' | vsp-correct -o '$@'

# These copies hold the positions of GEOMETRY, and are deleted after use.
trace_files := $(pick_files:$(OUT)/picks/%.csv=$(OUT)/traces/%.sgy)
.INTERMEDIATE: $(trace_files)
with_arrivals := $(READ) --picks '$(OUT)/arrivals.csv'

$(OUT)/up.sgy: $(trace_files) $(OUT)/arrivals.csv $(call given,up,$(DECON) $(SEPARATE))
	$(sweep)
	$(RUN) vsp-decon $(with_arrivals) $(DECON) $(trace_files) </dev/null \
	  | vsp-separate $(with_arrivals) $(SEPARATE) -o '$@'

$(OUT)/corridor.csv: $(OUT)/up.sgy $(call given,corridor,$(CORRIDOR))
	$(sweep)
	$(RUN) vsp-corridor $(with_arrivals) $(CORRIDOR) -o '$@' '$<' </dev/null

$(OUT)/q.csv: $(trace_files) $(OUT)/arrivals.csv $(call given,q,$(Q))
	$(sweep)
	$(RUN) vsp-q $(with_arrivals) $(Q) -o '$@' $(trace_files) </dev/null

# The model was fitted where CORRECT put the receivers, and the traces do not know of that.
unplaced := $(if $(findstring --deviation,$(IMAGE)),,$(findstring --deviation,$(CORRECT)))
$(OUT)/image.sgy: $(OUT)/up.sgy $(OUT)/model.csv $(call given,image,$(IMAGE))
	$(if $(unplaced),$(error give IMAGE the --deviation that CORRECT has))
	$(sweep)
	$(RUN) vsp-image $(with_arrivals) --model '$(OUT)/model.csv' $(IMAGE) -o '$@' '$<' </dev/null

$(OUT)/image.$(FORMAT): $(OUT)/image.sgy $(call given,plot,$(PLOT))
	$(sweep)
	$(RUN) vsp-plot $(PLOT) -o '$@' '$<' </dev/null

$(OUT)/%.$(FORMAT): $(OUT)/%.csv $(call given,plot,$(PLOT))
	$(sweep)
	$(RUN) vsp-plot $(PLOT) -o '$@' '$<' </dev/null

# The layers come first, so that they lead the summary.
reported := $(patsubst %,$(OUT)/%.csv,model picks $(filter-out model,$(results))) \
            $(addprefix $(OUT)/,$(patsubst image.csv,image.sgy,$(also_reported:=.csv)))
$(OUT)/report.html: $(reported) $(call given,report,$(REPORT))
	$(sweep)
	$(RUN) vsp-report -o '$@' $(reported) $(REPORT) </dev/null

$(settings) $(OUT)/picks $(OUT)/traces:
	@mkdir -p '$@'

clean:
	$(if $(wildcard $(settings)/files),xargs rm -f <'$(settings)/files')
	rm -rf '$(settings)'
	rm -f '$(OUT)'/{picks.csv,arrivals.csv,up.sgy,report.html} $(results:%='$(OUT)'/%.{csv,png,svg,pdf}) \
	  '$(OUT)'/{corridor,q}.{csv,png,svg,pdf} '$(OUT)'/image.{sgy,png,svg,pdf}

help:
	@: $(info $(usage))
