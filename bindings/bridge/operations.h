// What a request can ask for in its `operation`. Each returns the `result` of the reply.
//
// `keywords` are those of keywords.h. A table is as caller_table.h describes, or has just the
// `paths` of its files. `models` holds the text of one model.json, or of two that are coupled.
//
// A fit is a record with the `files` that the command would write, its printed `summary`, the `job`
// as a config, a record for each of a list of `families`, and the keys of an entry of
// segments.json. Fits come and go as {by, fits}, where `by` is empty unless they are segments.
#pragma once

#include "bindings/bridge/call.h"

namespace renewfit::bridge {

// keywords, table: the names of the columns of the files.
Json Names(Call& call);
// keywords, table: the positions of the columns that the job reads.
Json ColumnsToFit(Call& call);
// keywords, table: the fits. They are also saved, if the keywords have an `output`.
Json Fit(Call& call);

// models, options, table: the positions of the columns that a prediction reads from its table, and
// from that of a history.
Json ColumnsToPredict(Call& call);
Json ColumnsOfHistory(Call& call);
// models, options, keywords, table, history: the `names` and `rows` of the columns of values. The
// options are named as the command's flags are. With `draws` the columns are that many simulations,
// `exposure` names a column to take in place of the model's, and `theta` joins two models. `used`
// says that these are the data of the fit, and adds a last column that is 1 in the rows that it
// used.
Json Predict(Call& call);
// models, table: the positions of the columns that Couple reads.
Json ColumnsToCouple(Call& call);
// models, keywords, table: its `details`, its `summary`, and the `value` of theta to predict with.
Json Couple(Call& call);
// function, keywords, table, options: one column of values. The table's columns are the function's
// argument, the time, and then the parameters.
Json Distribution(Call& call);

// path: the fits in a folder or a model file.
Json Load(Call& call);
// path, by, fits: the folder that they went to.
Json Save(Call& call);
// named, each with a `name` and a `model`: the comparison as in model.json, and its `summary`.
Json Compare(Call& call);
// path, job, and `data_path` or `table` unless the job has files: writes the job as YAML.
Json WriteJob(Call& call);

}  // namespace renewfit::bridge
