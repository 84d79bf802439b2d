// A job type for Flamenco 3: one task for each take. See long-takes.md.

const JOB_TYPE = {
    label: "Kinetrace Capture",
    settings: [
        { key: "takes", type: "string", required: true, description: "Folders or videos, with ; between them" },
        { key: "results", type: "string", subtype: "dir_path", required: true, description: "The folder to write to" },
        { key: "format", type: "string", default: "blend", choices: ["blend", "fbx", "glb", "bvh"] },
        { key: "quality", type: "string", default: "normal", choices: ["draft", "normal", "fine"] },
        { key: "program", type: "string", default: "kinetrace", description: "The command on the workers" },
    ],
};

function compileJob(job) {
    const { takes, results, format, quality, program } = job.settings;
    const options = ["-o", `${results}/`, "--format", format || "blend", "--quality", quality || "normal"];
    for (const take of takes.split(";").map((path) => path.trim()).filter(Boolean)) {
        const task = author.Task(take.split(/[\\/]/).filter(Boolean).pop(), "misc");
        task.addCommand(author.Command("exec", { exe: program || "kinetrace", args: ["capture", take].concat(options) }));
        job.addTask(task);
    }
}
