"""An ordinary Flask API, which knows nothing of the gateway."""
from flask import Flask, jsonify, redirect, request, url_for

app = Flask(__name__)


@app.route("/items/", methods=["GET", "POST"])
def items():
    if request.method == "POST":
        return jsonify(request.get_json()), 201, {"Location": url_for("item", item_id=7, _external=True)}
    return jsonify(items=[])


@app.get("/items/<int:item_id>")
def item(item_id):
    return jsonify(id=item_id)


@app.get("/latest")
def latest():
    return redirect(url_for("item", item_id=9))


@app.get("/users/<user_id>/reports")
@app.get("/users/<user_id>/reports.json")
def reports(user_id):
    return jsonify(reports=user_id)


@app.get("/users/<user_id>")
def user(user_id):
    return jsonify(user=user_id)


@app.route("/echo", methods=["GET", "POST"])
def echo():
    return jsonify(headers=dict(request.headers), body=request.get_data(as_text=True), port=request.environ["REMOTE_PORT"])
